"""From a radio's samples to the payloads of one user's frames."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ..frontend.iq_receiver import IqReceiver
from ..frontend.ledger import Event
from ..frontend.settings import Header
from .frame import PILOT_PERIOD, TRAINING_LENGTH, Frame


class Delivery(NamedTuple):
    payload: bytes
    start: Event
    sinr_db: float  # against the symbols that were sent, which the payload tells


class LinkStatus(NamedTuple):
    """Each training that is found adds to one of the counts."""

    delivered: int = 0
    damaged: int = 0  # the header was read, but the payload failed its check
    bad_headers: int = 0  # damaged, or of another version


class LinkReceiver:
    """Sets an `IqReceiver` up for `frame`, and reads its packets. Other keywords are that receiver's."""

    def __init__(self, frame: Frame, **keywords: Any) -> None:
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
        self.status = LinkStatus()

    def collect(self) -> list[Delivery]:
        """Call once after each `process` or `flush` of `iq`."""
        deliveries, (delivered, damaged, bad_headers) = [], self.status
        for packet in self.iq.packets():
            if not (fields := self._frame.read_header(packet.llrs)):
                bad_headers += 1
            elif not (payload := self._frame.read_payload(fields, packet.llrs)):
                damaged += 1
            else:
                sent = self._frame.symbols(payload, fields.coded)[TRAINING_LENGTH:]
                arrived = slice(sent.size - packet.missing)
                deliveries.append(
                    Delivery(payload, packet.start, _sinr_db(packet.soft[arrived], sent[arrived]))
                )
        self.status = LinkStatus(delivered + len(deliveries), damaged, bad_headers)
        return deliveries

    def _payload_length(self, pairs: np.ndarray) -> int:
        framing = self._frame.framing
        is_data = framing.known(TRAINING_LENGTH, pairs.size) == 0
        fields = self._frame.read_header(framing.mapping.llrs(pairs[is_data]))
        return self._frame.symbols_for(fields.bits) if fields else 0


def _sinr_db(soft: np.ndarray, sent: np.ndarray) -> float:
    wiped = soft.astype(complex) * sent.conj()
    return 10 * math.log10(abs(wiped.mean()) ** 2 / (wiped.var() + 1e-12) + 1e-4)
