"""What a user sent, rebuilt at the sample rate from its soft decisions."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...receiver.lock_detector import THRESHOLD
from ..kernels import KERNELS
from ..samples import matched_filter
from ..settings import Settings
from ..tracking.segment import Segment
from ..windows import energy

_PHASES = 512
_PULSE_REACH = 17  # chips on either side
_LEAST_REACH = 8  # chips; what is cut off the pulse cannot be cancelled
_TONE_RUN = 256


class Burst(NamedTuple):
    """Segments that were tracked in one go, and so share a channel and the phase of a carrier."""

    first: int  # sample
    end: int
    segments: list[Segment]


class Replica:
    """As it would arrive over one path at the start of the receiver's window, with its clock and carrier.

    Attributes:
        segments: the user's tracked symbols, for the receiver to add to.
    """

    def __init__(self, settings: Settings) -> None:
        self.settings, self._kernel = settings, KERNELS[settings.implementation]
        self.segments: list[Segment] = []
        if settings.waveform.rolloff is not None:
            self._table, self._centre = matched_filter(1, settings.waveform.rolloff, _LEAST_REACH)
        else:
            # A sample is the mean over its own period, which may span two chips.
            first = np.minimum((1 - np.linspace(0, 1, _PHASES + 1)) * settings.samples_per_chip, 1)
            self._table, self._centre = np.zeros((first.size, 8, 2), np.float32), 0
            self._table[:, 0], self._table[:, 1] = first[:, None], 1 - first[:, None]

    def bursts(self, first: int, end: int) -> list[Burst]:
        """Those that reach into the samples from `first` to `end`. Packets may overlap."""
        bursts: list[Burst] = []
        for segment in self.segments:
            low, high = self._span(segment)
            if max(low, first) < min(high, end):
                index = next((k for k, each in enumerate(bursts) if self._follows(segment, each)), None)
                if index is None:
                    bursts.append(Burst(low, high, [segment]))
                else:
                    bursts[index] = Burst(bursts[index].first, high, [*bursts[index].segments, segment])
        return bursts

    def waveforms(self, burst: Burst, first: int, end: int) -> list[np.ndarray]:
        """Samples `first` to `end` of its data channel, and its pilot channel; none if nothing was sent."""
        waveforms = np.zeros((1 + self.settings.waveform.has_pilot_channel, end - first), np.complex64)
        for segment in burst.segments:
            low, high = self._span(segment)
            if (low := max(low, first)) < (high := min(high, end)):
                waveforms[:, low - first : high - first] += self._shaped(segment, low, high - low)
        return [each for each in waveforms if energy(each)]

    def forget_before(self, sample: float) -> None:
        """Keeps a window's length more, from which later paths still arrive."""
        sample -= (self.settings.delays + 1) * self.settings.samples_per_chip
        self.segments[:] = [each for each in self.segments if self._span(each)[1] > sample]

    def _follows(self, segment: Segment, burst: Burst) -> bool:
        last = burst.segments[-1]
        gap = (
            last.clock.chips_until(segment.clock.position())
            - last.records.size * self.settings.spreading_gain
        )
        return segment.first == last.end and abs(gap) < 0.5

    def _span(self, segment: Segment) -> tuple[int, int]:
        chips = segment.records.size * self.settings.spreading_gain
        return math.floor(segment.clock.position(-_PULSE_REACH)), math.ceil(
            segment.clock.position(chips + _PULSE_REACH)
        )

    def _shaped(self, segment: Segment, first: int, count: int) -> np.ndarray:
        waveform, clock, records = self.settings.waveform, segment.clock, segment.records
        # What a receiver decides while it has lost its user may be another's symbols.
        carrier = records["carrier"] * (
            1 if segment.mode == "training" else np.minimum(2 - 2 * records["cusum"] / THRESHOLD, 1)
        )
        channels = [(carrier * records["mean"], waveform.data_codes)]
        channels += [(carrier, waveform.reference_codes)] if waveform.has_pilot_channel else []
        rows = [
            (symbols[:, None] * codes(segment.first, records.size).astype(np.complex64)).ravel()
            for symbols, codes in channels
        ]
        chips, shaped = np.array(rows, np.complex64), np.empty((len(rows), count), np.complex64)
        place = 0, clock.chips_until(first) - self._centre, 1 / clock.step
        self._kernel.resample(shaped, chips, 0, chips.shape[1], self._table, *place, 0.0, 0.0, 0)
        shaped *= _tone(clock.phase + (first - clock.sample) * clock.frequency, clock.frequency, count)
        return shaped


def _tone(phase: float, frequency: float, count: int) -> np.ndarray:
    """exp(j 2π (phase + frequency k)), as a product of two short tables, which is far quicker."""
    coarse = np.exp(2j * np.pi * (phase + frequency * np.arange(0, count, _TONE_RUN))).astype(np.complex64)
    fine = np.exp(2j * np.pi * frequency * np.arange(_TONE_RUN)).astype(np.complex64)
    return np.outer(coarse, fine).ravel()[:count]
