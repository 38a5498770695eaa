"""The recent samples, and chips made from them at any clock."""

from __future__ import annotations

import math

import numpy as np

from ..kernel import _frontend
from ..uplink.pulse import root_raised_cosine
from .clock import Clock
from .settings import Settings

_PHASES_PER_CHIP = 512
_DC_MEMORY = 2**17  # chips


class Resampler:
    """Holds samples `first` up to `end` of the stream. All others count as silence."""

    def __init__(self, settings: Settings) -> None:
        self._table, self._centre = matched_filter(settings.samples_per_chip, settings.rolloff)
        self._samples = np.empty((settings.num_antennas, 0), np.complex64)
        self._origin = self.first = self.end = 0
        self._dc = np.zeros(settings.num_antennas, np.complex64)
        self._dc_left = np.zeros_like(self._dc)
        self._dc_chips = 0

    def append(self, samples: np.ndarray | list[np.ndarray]) -> None:
        count, kept = len(samples[0]), self.end - self.first
        if self.end - self._origin + count > self._samples.shape[1]:
            old = self._samples[:, self.first - self._origin : self.end - self._origin]
            if 3 * (kept + count) > 2 * self._samples.shape[1]:
                self._samples = np.empty((len(old), 2 * (kept + count)), np.complex64)
            self._samples[:, :kept], self._origin = old, self.first
        at = self.end - self._origin
        with np.errstate(over="ignore"):
            for row, values in zip(self._samples, samples, strict=True):
                row[at : at + count] = values
        self.end += count

    def forget_before(self, sample: int) -> None:
        """Drop what no chip from `sample` on needs."""
        self.first = min(max(self.first, sample - self._centre), self.end)

    def forget_all(self) -> None:
        self.first = self.end

    def end_for(self, clock: Clock, count: float) -> int:
        """The value that `end` must have reached for `count` chips."""
        return clock.after(count).sample + self._table.shape[1] - self._centre

    def chips(self, clock: Clock, count: int) -> np.ndarray:
        """(J, count) matched-filter outputs."""
        chips, ahead = np.empty((len(self._dc), count), np.complex64), clock.sample - self.first
        _frontend.resample(
            chips,
            self._dc_left,
            self._samples,
            self.first - self._origin,
            self.end - self._origin,
            self._dc,
            self._table,
            ahead - self._centre + clock.fraction,
            clock.step,
            clock.phase - ahead * clock.frequency,
            clock.frequency,
        )
        return chips

    def measure_dc(self, clock: Clock, count: int) -> None:
        """Take the DC offset from these chips alone."""
        self._dc[:], self._dc_chips = 0, 0
        self.chips(clock, count)
        self.follow_dc(count)

    def follow_dc(self, count: int) -> None:
        """Refine the DC offset with the `count` chips that were made last."""
        self._dc_chips = min(self._dc_chips, _DC_MEMORY) + count
        self._dc += self._dc_left * (count / self._dc_chips)


def matched_filter(samples_per_chip: float, rolloff: float | None) -> tuple[np.ndarray, int]:
    """The kernel's table of weights, and the tap that lies at the chip's position.

    A rectangular chip starts at its position, and a root-raised cosine peaks there.
    """
    if rolloff is None:
        centre, taps = 0, math.ceil(samples_per_chip) + 1
    else:
        half = math.ceil(samples_per_chip * (8 if rolloff >= 0.2 else 16))
        centre, taps = half - 1, 2 * half
    fractions = np.linspace(0, 1, math.ceil(_PHASES_PER_CHIP / samples_per_chip) + 1)
    lags = np.arange(-(-taps // 8) * 8) - centre - fractions[:, None]
    if rolloff is None:
        weights = (np.minimum(lags + 1, samples_per_chip) - np.maximum(lags, 0)).clip(0)
    else:
        weights = root_raised_cosine(lags / samples_per_chip, rolloff)
    return np.repeat(weights[..., None] / samples_per_chip, 2, axis=-1).astype(np.float32), centre
