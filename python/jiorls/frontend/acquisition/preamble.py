"""Finds the training sequence under a short code, at every code phase and in every sample."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy import special

from ..clock import Clock
from ..delay_doppler import frequency_bins
from ..kernels import KERNELS
from ..samples import Samples
from ..settings import Settings
from ..tuning import CELL_DELAYS, PEAK_SPAN
from .candidate import Candidate
from .plain_preamble import PreambleDesign, overlap_symbols
from .whitening import predictor_order

_BAND = 0.6  # cycles per symbol that one despreader covers at most, losing 1.3 dB at the edges
_MATCHED_RANGE = 0.15  # of the chip rate, that one matched filter covers
_MOST_FINGERS = 4096  # for each symbol, over all bands and antennas
_MOST_WHITENED = 128  # antennas x chips, up to which other users are suppressed in each symbol's chips
_BLOCK_SYMBOLS = 64  # that the filters are designed on and applied to
_MOST_BLOCK_CHIPS = 16384
# A longer training can be received at a lower level, and each doubling of the lags sees 1.5 dB lower.
_SYMBOLS_PER_LAG = 16
_LAGS_IN_ALL = 24  # over the bands, which bounds the cost of a wide search
_FEWEST_LAGS = 6
_FALSE_HINTS = 1e-5  # for each symbol of noise, that the coherent test passes on to the estimator
_SECONDS_PER_FINGER = 1e-8


class PreambleSearch:
    """A `Search` that is cheap enough for every block. It takes several at once, if they follow each other.

    plain_preamble.py has the method.

    Attributes:
        lag: the chips by which a candidate may start before the block in which it is found.
        shortest_burst: the chips of a training whose start is given a little late.
    """

    sweep = 0

    @staticmethod
    def suits(settings: Settings) -> bool:
        fingers = frequency_bins(settings.reach, _BAND).size * settings.num_antennas * settings.spreading_gain
        return not settings.waveform.has_long_code and fingers <= _MOST_FINGERS

    def __init__(self, settings: Settings, samples: Samples) -> None:
        self._settings, self._samples, n = settings, samples, settings.spreading_gain
        self._training = settings.training[: settings.reference_length].astype(np.complex64)
        block = max(min(_BLOCK_SYMBOLS, _MOST_BLOCK_CHIPS // n // PEAK_SPAN * PEAK_SPAN), PEAK_SPAN)
        self._order = predictor_order(settings.num_antennas, block * n)
        bands = frequency_bins(settings.reach, _BAND).size
        centres = (2 * np.arange(bands) + 1 - bands) * settings.reach / bands
        groups = np.array_split(centres, math.ceil(centres.size / max(_MATCHED_RANGE * n // _BAND, 1)))
        self._tunings = [float(group.mean()) for group in groups]
        cells = n / 2 * (1 + 2 * settings.reach * self._training.size)
        self._designs = [
            PreambleDesign(
                antennas=settings.num_antennas,
                block=block,
                order=self._order,
                whitens_symbols=settings.num_antennas * n <= _MOST_WHITENED and block == _BLOCK_SYMBOLS,
                code=settings.waveform.chips.astype(np.complex64),
                training=self._training,
                symmetry=settings.waveform.symmetry,
                lags=max(min(self._training.size // _SYMBOLS_PER_LAG, _LAGS_IN_ALL // bands), _FEWEST_LAGS),
                centres=(group - group.mean()).astype(np.float32),
                band_reach=settings.reach / bands,
                threshold=special.gammainccinv(CELL_DELAYS * settings.num_antennas, _FALSE_HINTS / cells),
            )
            for group in groups
        ]
        self.length = self.hop = block * n
        self.lag = (self._training.size + overlap_symbols(n) + 1) * n
        self.shortest_burst = (self._training.size - 3) * n
        self.seconds = _SECONDS_PER_FINGER * centres.size * settings.num_antennas * self.hop
        self._correlators: list[Any] = []
        self._origin, self._taken = settings.nominal_clock(samples.first), 0

    def look(self, clock: Clock, chips: int) -> list[Candidate]:
        """`chips` must be whole blocks."""
        if not self._correlators or abs(self._origin.chips_until(clock.position()) - self._taken) > 0.5:
            kernel = KERNELS[self._settings.implementation]
            self._correlators = [kernel.PreambleCorrelator(design) for design in self._designs]
            self._origin, self._taken = clock, 0
        n, candidates = self._settings.spreading_gain, []
        for tuning, correlator in zip(self._tunings, self._correlators, strict=True):
            tuned = self._origin.retuned(tuning / n)
            found = correlator.push(
                self._samples.chips(tuned, self._order + chips, self._taken - self._order)
            )
            candidates += [
                Candidate(tuned.after(chip).retuned(frequency / n), self._training, is_training=True)
                for chip, frequency in found
            ]
        self._taken += chips
        return candidates
