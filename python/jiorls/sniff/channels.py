"""Searches the channels of a band in step, and reads what is found."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from itertools import chain
from typing import NamedTuple

from .. import checks
from .burst import Burst
from .detector import Detector
from .standard import Reading, Standard
from .tuner import SAMPLES_PER_CHIP, Band, Tuner

_STEP_SAMPLES = 2**16  # of a tuner; the steps lie on a fixed grid, however the input is cut
_REACH_SECONDS = 0.0004  # by which a frame can start before its candidate, or its samples outlast it
_MOST_THREADS = 3  # More would only wait for Python's lock.
_SAME_START = 16  # a tuner's samples
_SAME_TIMING = 2  # a tuner's samples
_SAME_CARRIER_HZ = 8e3
_LEAKAGE_DB = 20.0  # the least by which a frame is weaker on a channel that does not overlap its own


class Reception(NamedTuple):
    reading: Reading
    channel: int | None
    frequency_hz: float
    power_db: float
    sinr_db: float


def channels_in_band(
    standard: Standard, sample_rate: float, center_frequency: float | None, frequency_offset: float
) -> dict[int | None, float]:
    """Each channel's frequency within the band, by its number. The one at `frequency_offset` has none."""
    reach = sample_rate / 2 - standard.half_bandwidth_hz
    if center_frequency is None:
        return {None: checks.number("frequency_offset", frequency_offset, -sample_rate / 2, sample_rate / 2)}
    centre = checks.number("center_frequency", center_frequency, 0)
    offset = checks.number("frequency_offset", frequency_offset)
    places = {number: hz - centre + offset for number, hz in standard.channels.items()}
    if min(map(abs, places.values())) > reach:
        nearest = min(places, key=lambda number: abs(places[number]))
        raise ValueError(
            f"center_frequency {centre / 1e6:g} MHz leaves no {standard.name} channel within the band; "
            f"the nearest is channel {nearest}, at {standard.channels[nearest] / 1e6:g} MHz"
        )
    return {number: hz for number, hz in places.items() if abs(hz) <= reach}


class _Channel:
    def __init__(self, number: int | None, tuner: Tuner) -> None:
        self._number, self.tuner, self.detector = number, tuner, Detector(tuner)
        self._busy_until = -math.inf
        self._latest: Burst | None = None  # of the frame that ends last

    def receive(self, first: int, symbols: int) -> Iterator[Reception]:
        preamble = self.tuner.standard.preamble
        for candidate, score in self.detector.candidates(first, symbols):
            last = candidate + preamble.symbols * self.detector.period
            is_overlapped = self._latest is not None and last < self._latest.position
            if candidate < self._busy_until or (is_overlapped and score < preamble.overlap_threshold):
                continue
            burst = Burst(self.tuner, candidate)
            reading = self.tuner.standard.read(burst)
            if reading is None or self._is_payload(burst, reading):
                continue
            self._busy_until = reading.busy_until
            if self._latest is None or burst.position > self._latest.position:
                self._latest = burst
            yield Reception(reading, self._number, burst.frequency_hz, burst.power_db, burst.sinr_db)

    def _is_payload(self, burst: Burst, reading: Reading) -> bool:
        """Whether it is only some bytes of an earlier frame that look like a header."""
        if self._latest is None or burst.start > self._latest.position:
            return False
        period = self.detector.period
        samples_apart = abs(math.remainder(burst.start - self._latest.start, period))
        hz_apart = burst.frequency_hz - self._latest.frequency_hz
        if reading.fcs_ok:
            return samples_apart <= _SAME_TIMING and abs(hz_apart) < _SAME_CARRIER_HZ
        # A poor likeness may also be found at any multiple of the symbol rate from the carrier.
        return abs(math.remainder(hz_apart, self.tuner.rate / period)) < _SAME_CARRIER_HZ


class Channels:
    """All that are decoded in one unbroken stretch of samples.

    Attributes:
        step: the band's samples for each of a tuner's.
        latency: the most of the band's samples that follow a frame's start before it is given out.
    """

    def __init__(self, band: Band, standard: Standard, frequencies: Mapping[int | None, float]) -> None:
        self._band, self._chip_rate = band, standard.chip_rate
        rate, period = SAMPLES_PER_CHIP * standard.chip_rate, SAMPLES_PER_CHIP * standard.preamble.chips.size
        self._symbols = _STEP_SAMPLES // period
        self._length, self._reach = self._symbols * period, round(_REACH_SECONDS * rate)
        self._lookahead = self._length + standard.longest_frame_seconds * rate + self._reach
        self._searched = -self._reach  # A preamble may have begun before the first sample.
        self._channels = [
            _Channel(number, Tuner(band, standard, hz, self._searched - self._reach))
            for number, hz in frequencies.items()
        ]
        self._held: list[Reception] = []
        self._threads = ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS), "jiorls-sniff")
        self.step = band.sample_rate / rate
        self.latency = (self._lookahead + 2 * self._reach) * self.step

    def receive(self, is_last: bool) -> list[Reception]:
        """Those that the band's samples complete, in the order of their starts."""
        ready: list[Reception] = []
        while (self._searched + (0 if is_last else self._lookahead)) * self.step < self._band.end:
            each = self._threads.map if len(self._channels) > 1 else map
            for reception in chain.from_iterable(each(self._search, self._channels)):
                self._hold(reception)
            self._searched += self._length
            self._band.forget_before((self._searched - self._reach) * self.step)
            for channel in self._channels:
                channel.tuner.forget_before(self._searched - self._reach)
            ready += self._release(self._searched - self._reach)
        return ready + self._release(math.inf) if is_last else ready

    def _search(self, channel: _Channel) -> list[Reception]:
        return list(channel.receive(self._searched, self._symbols))

    def _hold(self, reception: Reception) -> None:
        """A strong frame also shows on other channels, and only its best reception is kept."""
        for index, held in enumerate(self._held):
            if _is_same_frame(held, reception, self._chip_rate):
                self._held[index] = max(
                    held, reception, key=lambda each: (each.reading.fcs_ok, each.power_db)
                )
                return
        self._held.append(reception)

    def _release(self, before: float) -> list[Reception]:
        ordered = sorted(self._held, key=lambda each: each.reading.start)
        self._held = [each for each in ordered if each.reading.start >= before]
        return ordered[: len(ordered) - len(self._held)]


def _is_same_frame(one: Reception, other: Reception, chip_rate: float) -> bool:
    """The same bytes at once on distinct channels, at like powers, are two radios' frames."""
    if abs(one.reading.start - other.reading.start) > _SAME_START:
        return False
    if one.reading.fcs_ok and other.reading.fcs_ok and one.reading.payload != other.reading.payload:
        return False
    has_overlap = abs(one.frequency_hz - other.frequency_hz) < 2 * chip_rate
    return has_overlap or abs(one.power_db - other.power_db) > _LEAKAGE_DB
