"""From payloads to a radio's bursts, by way of a queue."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from .. import checks
from ..frontend.timeline import Time
from .frame import Frame, checked_size
from .modulator import Modulator

MAX_PADDING = 2**24  # samples


class TransmitterStatus(NamedTuple):
    """Each packet that was handed over is in one of the counts."""

    sent: int  # or being sent
    queued: int
    dropped: int  # because the queue was full


class Burst(NamedTuple):
    length: int  # samples
    pieces: Iterator[np.ndarray]
    time: Time | None  # at which the radio is to send it


class LinkTransmitter:
    """Packets wait as bytes, because nothing holds back a source of messages.

    The arguments are those of `link_transmitter_c`.
    """

    def __init__(
        self,
        *,
        code: Any,
        samples_per_chip: int,
        modulation: str,
        coded: bool,
        pulse: str,
        amplitude: float,
        lead_samples: int,
        burst_multiple: int,
        queue_limit: int,
    ) -> None:
        self._modulation, self._shape = modulation, (samples_per_chip, pulse, amplitude)
        self.set_code(code)
        self._coded = checks.flag("coded", coded)
        self._lead = checks.integer("lead_samples", lead_samples, 0, MAX_PADDING)
        self._multiple = checks.integer("burst_multiple", burst_multiple, 1, MAX_PADDING)
        self._limit = checks.integer("queue_limit", queue_limit, 0)
        self._waiting: deque[tuple[bytes, Time | None]] = deque()
        self._sent = self._dropped = 0

    def set_code(self, code: Any) -> None:
        frame = Frame(code, self._modulation)
        self._frame, self._modulator = frame, Modulator(frame.chips, *self._shape)

    def status(self) -> TransmitterStatus:
        return TransmitterStatus(self._sent, len(self._waiting), self._dropped)

    def queue(self, payload: bytes, time: Time | None) -> None:
        """A full queue drops its longest packet, so that short ones get through a bulk transfer."""
        checked_size(payload)
        self._waiting.append((payload, time))
        if 0 < self._limit < len(self._waiting):
            sizes = [len(each) for each, _ in self._waiting]
            del self._waiting[max(reversed(range(len(sizes))), key=sizes.__getitem__)]
            self._dropped += 1

    def next_burst(self) -> Burst | None:
        if not self._waiting:
            return None
        payload, time = self._waiting.popleft()
        self._sent += 1
        symbols = self._frame.symbols(payload, self._coded)
        length = self._lead + self._modulator.length(symbols.size)
        lead, padding = (np.zeros(count, np.complex64) for count in (self._lead, -length % self._multiple))
        return Burst(length + padding.size, chain([lead], self._modulator.pieces(symbols), [padding]), time)
