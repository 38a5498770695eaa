"""Blind code-phase search for short codes, which despreading alone does not lift above the other users."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import linalg

from ..delay_doppler import frequency_bins
from ..settings import Settings
from ..windows import shifted_codes, windows

LONGEST_CODE = 256
STREAMS = 2  # that are kept of each cell
_PENALTY = 10.0  # on power outside the code's span, relative to the worth of power inside
_SPACING = 0.15  # cycles per symbol
_MOST_DELAYS = 15
_MOST_DIMENSIONS = 200
_MOST_BLOCK_CHIPS = 24576


class Cell(NamedTuple):
    """A code phase and frequency at which the signal may be."""

    delay: float  # chips from the block's start, give or take a few
    frequency: float  # cycles per symbol, give or take `reach`
    reach: float
    streams: np.ndarray  # (a few, symbols): uncorrelated filter outputs, the likeliest first
    whitened: np.ndarray  # (more, symbols): all that could hold the signal
    strength: float
    is_certain: bool  # whether its energy alone has passed the threshold
    drift: float = 0.0  # by what share its chips are longer than the block's


class CaponSearch:
    """Of the sources that the space-time covariance separates, picks those that lie in the code's span.

    That is Capon's method with a finite penalty on energy outside the span, so that a strong signal that is
    slightly off in time or frequency does not cancel itself.

    Attributes:
        symbols: that a block should have.
        seconds: that a block takes, roughly.
    """

    def __init__(self, settings: Settings, reach: float) -> None:
        self._spacing = n = settings.spreading_gain
        self._delays = delays = min(settings.delays, _MOST_DELAYS, n // 2 + 1)
        self._phases = np.linspace(0, n, math.ceil(n / max(delays // 2, 1)), endpoint=False).astype(int)
        self._frequencies = frequency_bins(reach, _SPACING)

        # A block must have several symbols for each dimension. Where that does not allow the whole window,
        # keep the code's span and part of the rest, in which the other users show.
        most_symbols = max(_MOST_BLOCK_CHIPS // n, 128)
        room = min(most_symbols // 4, _MOST_DIMENSIONS)
        width = min(max(room // settings.num_antennas, 2 * delays), n + delays - 1)
        self._antennas = min(settings.num_antennas, room // width)
        codes = shifted_codes(settings.waveform.chips, delays)
        rest = np.random.default_rng(0).standard_normal((len(codes), width - delays))
        self._basis = np.linalg.qr(np.hstack([codes, rest]))[0].conj()

        size = self._antennas * width
        self.symbols = min(max(6 * size, 256), most_symbols)
        self.cells = len(self._phases) * len(self._frequencies)
        self.seconds = self.cells * (2e-4 + size * self.symbols * (len(codes) + 2 * size) * 3e-10)

    def search(self, chips: np.ndarray, count: int) -> Iterator[Cell]:
        """`chips` are white across antennas. The last are used, as the others are nulled in them."""
        length, width = self._basis.shape
        worth = np.tile(np.where(np.arange(width) < self._delays, 1, -_PENALTY), self._antennas)
        size, worth = worth.size, worth.astype(np.float32)
        for frequency in self._frequencies:
            turn = np.exp(-2j * np.pi * frequency * np.arange(length) / self._spacing)
            basis = (turn[:, None] * self._basis).astype(np.complex64)
            for phase in self._phases:
                vectors = windows(chips[-self._antennas :, phase:], count, self._spacing, length)
                vectors = (vectors.reshape(-1, length) @ basis).reshape(count, size).T
                covariance = linalg.blas.cherk(1 / count, vectors, lower=True)
                covariance += (1e-4 + 1e-6 * np.trace(covariance).real) * np.eye(size, dtype=np.float32)
                factor = linalg.cholesky(covariance, lower=True, check_finite=False)
                whitened = linalg.blas.ctrsm(1, factor, vectors, lower=True)
                scores, filters = linalg.eigh(
                    factor.conj().T * worth @ factor,
                    subset_by_index=[max(size - STREAMS, 0), size - 1],
                    check_finite=False,
                )
                streams, delay = filters[:, ::-1].conj().T @ whitened, phase + (self._delays - 1) / 2
                yield Cell(delay, frequency, 0.8 * _SPACING, streams, whitened, scores[-1], False)
