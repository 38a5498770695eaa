"""Parallel code-phase search for many scrambling codes, which share one transform of the chips."""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from ..frontend.acquisition.replica import BIN_SPACING
from ..frontend.acquisition.whitening import limited, whitened
from ..frontend.delay_doppler import DelayDopplerCorrelator, frequency_bins
from ..frontend.samples import Samples
from ..frontend.settings import Settings

_COHERENT_CHIPS = 8192
_FEWEST_SYMBOLS = 8
_LARGEST_SEARCH = 2**24  # points over all antennas and frequencies
_FALSE_ALARM = 2e-3  # for each code. A receiver checks each alarm, which costs as much as fifty searches.
_SECONDS_PER_POINT = 1e-8


class PilotSearch:
    """Correlates a few dozen symbols, circularly, with a whole period of a scrambled pilot channel.

    Attributes:
        fits: whether the period is short enough to be held.
        seconds: that one code takes, roughly.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings, n = settings, settings.spreading_gain
        self._chips = max(_COHERENT_CHIPS, _FEWEST_SYMBOLS * n)
        period = math.lcm(settings.scrambling.size, n)
        self._size = period * math.ceil(self._chips / period)
        self._frequencies = frequency_bins(settings.reach / n, BIN_SPACING / self._chips)
        self._correlator = DelayDopplerCorrelator(self._size, self._frequencies)
        points = self._size * self._frequencies.size * settings.num_antennas
        self.fits, self.seconds = points <= _LARGEST_SEARCH, points * _SECONDS_PER_POINT

    def spectra(self, samples: Samples) -> np.ndarray:
        """(J, period), of the first chips in `samples`, whitened."""
        chips = samples.chips(self._settings.nominal_clock(samples.first), self._chips)
        return self._correlator.transform(whitened(limited(chips), in_time=True))

    def strength(self, spectra: np.ndarray, scrambling: np.ndarray) -> float:
        """The highest peak over the mean of all cells, or 0 if it is under the CFAR threshold."""
        pilot = np.tile(self._settings.pilot_channel, self._size // self._settings.spreading_gain)
        replica = self._correlator.transform(np.resize(scrambling, self._size) * pilot)
        cells, peak, mean = self._frequencies.size * self._size, 0.0, 0.0
        for row in self._correlator.powers(spectra, replica, self._size):
            # A path between two chips shows in both.
            peak = max(peak, float((row[1:] + row[:-1]).max()))
            mean += 2 * float(row.sum()) / cells
        freedom = 2 * len(spectra)
        threshold = special.gammainccinv(freedom, _FALSE_ALARM / cells) / freedom
        return peak / mean if peak > threshold * mean else 0.0
