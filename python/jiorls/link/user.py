"""One code's receiver, which reads the frames that it finds."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..frontend.bursts import Acquisition, End
from ..frontend.iq_receiver import IqReceiver
from ..frontend.ledger import Event, Packet
from ..frontend.settings import Header
from ..frontend.tracking.segment import Segment
from .frame import PILOT_PERIOD, TRAINING_LENGTH, Frame


class Reading(NamedTuple):
    """What became of one training."""

    start: Event
    end: float  # sample
    has_header: bool
    payload: bytes | None = None  # None if it failed its check, and then the rest is empty too
    sinr_db: float = math.nan  # against the symbols that were sent, which the payload tells
    symbols: np.ndarray = np.empty(0)  # that were sent, from the training on
    segments: Sequence[Segment] = ()  # with the clock and the carrier that they arrived on


class UserReceiver:
    """Sets an `IqReceiver` up for `frame`, from sample `first` on. Other keywords are that receiver's."""

    def __init__(self, frame: Frame, first: int, **keywords: Any) -> None:
        self._frame, framing = frame, frame.framing
        self.iq = IqReceiver(
            code=frame.chips,
            modulation=framing.modulation,
            training_sequence=framing.training,
            pilot_sequence=framing.pilots,
            pilot_period=PILOT_PERIOD,
            payload_length=Header(frame.header_symbols, self._payload_length),
            **keywords,
        )
        self.iq.start_at(first)
        self._open_start = math.inf
        self._segments: list[Segment] = []

    @property
    def settled(self) -> float:
        """The sample before which no frame that is yet to be read can start."""
        synchroniser = self.iq.synchroniser
        return min(self._open_start, synchroniser.samples.end - synchroniser.lag)

    def read(self, rows: Sequence[np.ndarray] | np.ndarray, is_last: bool) -> list[Reading]:
        """The frames that end in the next samples. With `is_last`, a gap follows them."""
        self.iq.ledger.clear()
        self.iq.take(rows)
        if is_last:
            self.iq.end_stretch()
        return list(self._readings())

    def _readings(self) -> Iterator[Reading]:
        packets = iter(self.iq.packets())
        for output in self.iq.ledger.raw:
            if isinstance(output, Acquisition):
                self._open_start = output.sample
            elif isinstance(output, Segment):
                self._segments.append(output)
            elif isinstance(output, End):
                yield self._reading(next(packets), output.sample)
                self._open_start, self._segments = math.inf, []

    def _reading(self, packet: Packet, end: float) -> Reading:
        fields = self._frame.read_header(packet.llrs)
        if not (fields and (payload := self._frame.read_payload(fields, packet.llrs))):
            return Reading(packet.start, end, has_header=fields is not None)
        sent = self._frame.symbols(payload, fields.coded)
        arrived = slice(sent.size - TRAINING_LENGTH - packet.missing)
        sinr_db = _sinr_db(packet.soft[arrived], sent[TRAINING_LENGTH:][arrived])
        return Reading(packet.start, end, True, payload, sinr_db, sent, self._segments)

    def _payload_length(self, pairs: np.ndarray) -> int:
        framing = self._frame.framing
        is_data = framing.known(TRAINING_LENGTH, pairs.size) == 0
        fields = self._frame.read_header(framing.mapping.llrs(pairs[is_data]))
        return self._frame.symbols_for(fields.bits) if fields else 0


def _sinr_db(soft: np.ndarray, sent: np.ndarray) -> float:
    wiped = soft.astype(complex) * sent.conj()
    return 10 * math.log10(abs(wiped.mean()) ** 2 / (wiped.var() + 1e-12) + 1e-4)
