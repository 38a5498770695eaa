"""A radio's recent samples, and any channel of them at two samples a chip."""

from __future__ import annotations

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from ..frontend import plain as plain_frontend
from ..frontend.samples import CleanBuffer, SampleBuffer
from ..kernel import _frontend, _sniff
from . import plain
from .standard import Standard
from .tuning import PREDICTION_ORDER

SAMPLES_PER_CHIP = 2
_FILTER_SPAN = 8  # samples of the slower of the two rates
_KAISER_BETA = 5.0  # for 54 dB, from 0.7 of that rate on
_PHASES = 256  # for each sample of that rate
_DC_MEMORY = 2**18  # samples
_LARGEST_SAMPLE = 1e12  # The equaliser's sums of squares would overflow with larger ones.


class Kernels(NamedTuple):
    frontend: Any
    sniff: Any


KERNELS = {"kernel": Kernels(_frontend, _sniff), "numpy": Kernels(plain_frontend, plain)}


class Band(CleanBuffer):
    """One unbroken stretch of samples, counted from 0, without DC, NaN or Inf."""

    def __init__(self, antennas: int, sample_rate: float, kernels: Kernels) -> None:
        super().__init__(antennas, 0, 0, kernels.frontend, _DC_MEMORY, _LARGEST_SAMPLE)
        self.antennas, self.sample_rate, self.kernels = antennas, sample_rate, kernels

    def resampled(self, first: int, count: int, step: float, frequency_hz: float) -> np.ndarray:
        """`count` samples that lie `step` apart, from `first * step` on, with the carrier removed."""
        table, centre = _low_pass(step)
        out = np.empty((self.antennas, count), np.complex64)
        held = self._memory, self.first - self._origin, self.end - self._origin
        place = -self._origin, -centre, step
        self.kernels.frontend.resample(out, *held, table, *place, 0, frequency_hz / self.sample_rate, first)
        return out


class Tuner:
    """One channel of a `Band`. Its sample m is the band's m * `step`, and it starts at sample `first`."""

    def __init__(self, band: Band, standard: Standard, frequency_hz: float, first: int = 0) -> None:
        self.band, self.standard, self.frequency_hz = band, standard, frequency_hz
        self.rate = SAMPLES_PER_CHIP * standard.chip_rate
        self.step = band.sample_rate / self.rate
        self.kernel = band.kernels.sniff
        self._made = SampleBuffer(band.antennas, first)

    def samples(self, first: int, count: int) -> np.ndarray:
        """The band must hold all that they are made of, unless it has ended."""
        made = self._made
        if (missing := first + count - made.end) > 0:
            more = self.band.resampled(made.end, missing, self.step, self.frequency_hz)
            made.extend(missing)[:] = more
        return np.ascontiguousarray(made.view(first, first + count))

    def forget_before(self, sample: int) -> None:
        self._made.forget_before(sample)

    def whitened(self, first: int, count: int, block: int) -> np.ndarray:
        """Matched-filter outputs of unit power, in which no direction and no tone stands out.

        Args:
            block: the samples that share one filter; a multiple of 16 that divides `count`.
        """
        samples = self.samples(first - PREDICTION_ORDER - 1, count + PREDICTION_ORDER + 2)
        out = np.empty((len(samples), count), np.complex64)
        self.kernel.whiten(out, samples, block, self.standard.pulse_shoulder)
        return out


@functools.lru_cache(8)
def _low_pass(step: float) -> tuple[np.ndarray, int]:
    """The resampler's table of weights, and the tap that lies at a sample's position."""
    width = max(step, 1)
    half = math.ceil(_FILTER_SPAN * width / 8) * 4  # The kernel takes multiples of 8 taps.
    lags = np.arange(2 * half) - (half - 1) - np.linspace(0, 1, math.ceil(_PHASES / width) + 1)[:, None]
    weights = np.sinc(lags / width) * np.i0(_KAISER_BETA * np.sqrt((1 - (lags / half) ** 2).clip(0)))
    weights /= weights.sum(axis=1, keepdims=True)
    return np.repeat(weights[..., None], 2, axis=-1).astype(np.float32), half - 1
