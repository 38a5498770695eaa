"""Turns the synchroniser's bursts into what a user reads: symbols, events, packets and counts."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .acquisition.symbols import decided_sinr_db
from .arrival import Arrival
from .bursts import Acquisition, End, Output
from .settings import Settings
from .timeline import Time, Timeline
from .tracking.segment import Segment


class _EventFields(NamedTuple):
    kind: str
    symbol: int
    sample: float
    time: Time | None
    frequency_hz: float
    blind: bool
    mode: str = ""


class Event(_EventFields):
    """The start or the end of a burst, or a change of mode within it.

    Attributes:
        kind: "start", "mode" or "end". A start is followed at once by its first mode.
        symbol: the first output symbol after the event, counted from the receiver's first.
        sample: where that symbol starts in the input, on its strongest path.
        time: of that sample, in whole and fractional seconds; None unless `process` was given a time.
        frequency_hz: the carrier, `frequency_offset` included.
        blind: whether the burst began without training.
        mode: "training", "blind", "tracking", "lost", "frozen" or "waiting"; empty at a start or an end.
        arrival: of a start with training, and otherwise None. It is read by name, and does not unpack.
    """

    arrival: Arrival | None = None


class Packet(NamedTuple):
    """What follows one training, when `payload_length` is set.

    Attributes:
        start: the event at its training's first symbol.
        soft: its `payload_length` soft symbols, pilots included.
        bits, llrs: of the data among them.
        sinr_db: of those symbols, taking the decisions as right.
        missing_symbols: the symbols at its end that the input did not reach. They are zero, as are their
            LLRs.
    """

    start: Event
    soft: np.ndarray
    bits: np.ndarray
    llrs: np.ndarray
    sinr_db: float
    missing: int  # A tuple's fields keep their released names.

    @property
    def missing_symbols(self) -> int:
        return self.missing


class Ledger:
    """Attributes:
    outputs, events, packets, raw: what has been entered since `clear`.
    is_muted: whether symbols are zero until the next training.
    """

    def __init__(self, settings: Settings, timeline: Timeline) -> None:
        self.settings, self._timeline = settings, timeline
        self.symbols = self.data_symbols = self.symbols_in_lock = self.acquisitions = self.restarts = 0
        self.is_muted = self.was_locked = False
        self.mode = "waiting"
        self._start = Event("start", 0, math.nan, None, math.nan, False)
        self._burst: list[np.ndarray] = []
        self.clear()

    def clear(self) -> None:
        self.outputs = [np.empty((2, 0), np.complex64)]
        self.events: list[Event] = []
        self.packets: list[Packet] = []
        self.raw: list[Output] = []

    def joined(self, row: int) -> np.ndarray:
        """The soft symbols (0) or the LLRs (1) that have been entered, as the engine gave them."""
        return np.concatenate([each[row] for each in self.outputs])

    def enter(self, outputs: list[Output]) -> None:
        self.raw += outputs
        for output in outputs:
            if isinstance(output, Acquisition):
                self._begin(output)
            elif isinstance(output, Arrival):
                self._start.arrival = output
            elif isinstance(output, End):
                self._end(output)
            else:
                self._add(output)

    def _event(self, kind: str, sample: float, frequency_hz: float, blind: bool, mode: str = "") -> Event:
        self.events.append(
            Event(kind, self.symbols, sample, self._timeline.at(sample), frequency_hz, blind, mode)
        )
        return self.events[-1]

    def _begin(self, found: Acquisition) -> None:
        self.restarts += found.blind and self.acquisitions > 0
        self.acquisitions += 1
        self.is_muted &= found.blind
        self._start, self.mode = self._event("start", found.sample, found.frequency_hz, found.blind), ""

    def _add(self, segment: Segment) -> None:
        if (mode := "waiting" if self.is_muted else segment.mode) != self.mode:
            self.mode, frequency_hz = mode, self.settings.hertz(segment.clock.frequency)
            self._event(
                "mode", segment.clock.position(segment.path_delay), frequency_hz, self._start.blind, mode
            )
        count, self.was_locked = segment.records.size, segment.is_locked
        if mode not in ("training", "blind"):
            self.data_symbols += count
            self.symbols_in_lock += count * segment.is_locked
        self._append(0 * segment.outputs if self.is_muted else segment.outputs)

    def _append(self, outputs: np.ndarray) -> None:
        self.outputs.append(outputs)
        self.symbols += outputs.shape[1]
        if self.settings.payload_length:
            self._burst.append(outputs)

    def _end(self, end: End) -> None:
        settings, framing = self.settings, self.settings.framing
        if settings.payload_length:
            self._append(np.zeros((2, end.missing), np.complex64))
            (soft, llrs), self._burst = np.hstack(self._burst)[:, settings.training.size :], []
            is_data, missing = (
                framing.known(settings.training.size, soft.size) == 0,
                min(end.missing, soft.size),
            )
            bits, llrs = framing.mapping.bits(soft[is_data]), framing.mapping.llrs(llrs[is_data])
            sinr_db = decided_sinr_db(soft[: soft.size - missing], framing.modulation)
            self.packets.append(
                Packet(self._start, framing.mapping.symbols(soft), bits, llrs, sinr_db, missing)
            )
        self._event("end", end.sample, end.frequency_hz, self._start.blind)
