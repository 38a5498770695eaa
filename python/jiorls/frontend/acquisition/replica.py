"""Finds where a long code starts, by FFT correlation with a replica of its first symbols."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator

import numpy as np
from scipy import fft, special

from ..clock import Clock
from ..delay_doppler import DelayDopplerCorrelator, frequency_bins
from ..samples import Samples
from ..settings import Settings
from .candidate import FEWEST_SYMBOLS, Candidate
from .placed import placed_candidate
from .search import check_range
from .whitening import filtered, limited, predictor_order, whitening_taps

_SECONDS_PER_POINT = 8e-9  # of one inverse FFT and its power, roughly
_OVERHEAD = 4  # transforms that the rest of a look is worth
BIN_SPACING = 0.75  # of the coherent length's resolution, which loses 0.7 dB on average
_SHORTEST_REPLICA = 32  # symbols of a training
_CONTINUOUS_REPLICA = 64  # symbols, where the code comes round again
_MOST_REPLICA_CHIPS = 2**15  # unless that is under four symbols
_BLOCK_OVER_REPLICA = 4
_BLOCK_SECONDS = 4e-3  # Shorter blocks would cost more in calls than in work.
_FEWEST_BLOCK_CHIPS = 1024
_DESIGN_CHIPS = 4096
_FALSE_ALARM = 0.02  # for each block, since the estimator costs about as much as a block
_REFERENCE_SYMBOLS = 128  # of a pilot channel, or to guess


class ReplicaSearch:
    """A `Search` that is coherent over the replica if its symbols are known, and otherwise sums their powers.

    With `uses_training` it seeks the start of a burst. Without, it seeks any start of the code, which a
    training may follow or not.
    """

    def __init__(self, settings: Settings, samples: Samples, uses_training: bool) -> None:
        self._settings, self._samples, self._uses_training = settings, samples, uses_training
        waveform, n = settings.waveform, settings.spreading_gain
        self._count = min(
            settings.training.size if uses_training else _REFERENCE_SYMBOLS, settings.reference_length
        )
        symbols = min(self._affordable_symbols(), self._count, max(_MOST_REPLICA_CHIPS // n, FEWEST_SYMBOLS))
        known = settings.training[:symbols] if uses_training else waveform.known_reference(symbols, False)
        self._codes = (waveform.data_codes if uses_training else waveform.reference_codes)(0, symbols)
        # The symbols of each replica: all of them at once, or one at a time.
        self._replicas = known[None] if known.size else np.eye(symbols)
        shortest = min(
            max(int(_BLOCK_SECONDS * settings.chip_rate), _FEWEST_BLOCK_CHIPS), _MOST_REPLICA_CHIPS
        )
        size = fft.next_fast_len(max(_BLOCK_OVER_REPLICA * symbols * n, shortest), real=True)
        self._frequencies = frequency_bins(settings.reach, BIN_SPACING / symbols if known.size else 0.5)
        self._correlator = DelayDopplerCorrelator(size, self._frequencies / n)
        self._reach = 2 / symbols if known.size else settings.reach  # by which a bin may miss the carrier
        self._period = math.lcm(settings.scrambling.size, n)
        self.hop = size - symbols * n
        self.length = self.hop + (self._count + 1) * n
        transforms = self._frequencies.size * (1 if known.size else 2 * symbols)
        self.seconds = (transforms + _OVERHEAD) * settings.num_antennas * size * _SECONDS_PER_POINT
        self.sweep = 0 if uses_training else math.ceil(self._period / self.hop) + 1
        self._transform = functools.lru_cache(1)(self._transform_replica)
        check_range(settings, self.seconds)

    def _affordable_symbols(self) -> int:
        """The cost of a chip grows with the frequency bins, and they with the coherent length."""
        settings = self._settings
        if not self._uses_training:
            return _CONTINUOUS_REPLICA
        per_bin = settings.chip_rate * settings.num_antennas * _SECONDS_PER_POINT
        affordable = (
            (settings.search_load / per_bin - _OVERHEAD) * BIN_SPACING / max(2 * settings.reach, 1e-9)
        )
        steady = 3 / max(settings.clock_range * settings.spreading_gain, 1e-9)  # symbols to drift by 3 chips
        return int(max(min(affordable, steady), _SHORTEST_REPLICA))

    def look(self, clock: Clock, chips: int) -> Iterator[Candidate]:
        """The earliest first."""
        n, clock = self._settings.spreading_gain, clock.after(-2)
        block = limited(self._samples.chips(clock, max(min(self._correlator.size, chips + 2), 64)))
        # A long block's filter is designed on every part of it, but from only a share of the chips.
        order, step = predictor_order(len(block), block.shape[1]), max(block.shape[1] // _DESIGN_CHIPS, 1)
        white = np.pad(filtered(block, whitening_taps(block, order, step)), ((0, 0), (order, 0)))
        surface, freedom = self._surface(white), len(white) * len(self._replicas)
        # A path between two chips shows in both.
        heights = surface[:, : self.hop] + surface[:, 1 : self.hop + 1]
        profile = heights.max(axis=0)
        mean = heights[:, : max(chips - self._codes.size, n)].mean()
        threshold = mean * special.gammainccinv(2 * freedom, _FALSE_ALARM / heights.size) / (2 * freedom)
        apart, earliest = min(self._codes.size, self._period) - 1, 0
        while (above := np.flatnonzero(profile[earliest:] > threshold)).size:
            first = earliest + int(above[0])
            peak = first + int(profile[first : first + max(apart, 1)].argmax())
            tuned, earliest = (
                clock.retuned(self._frequencies[heights[:, peak].argmax()] / n),
                peak + apart // 2 + 1,
            )
            # The estimator sees more than this search, and may find the code a period sooner.
            for start in (
                [peak] if self._uses_training or peak < self._period else [peak % self._period, peak]
            ):
                yield from self._candidates(tuned.after(start), min((chips + 2 - start) // n, self._count))

    def _surface(self, white: np.ndarray) -> np.ndarray:
        """(frequencies, chips) powers."""
        spectra = self._correlator.transform(white)
        surface = np.zeros((self._frequencies.size, self.hop + 1), np.float32)
        for index in range(len(self._replicas)):
            rows = self._correlator.powers(spectra, self._transform(index), self.hop + 1)
            for total, row in zip(surface, rows, strict=True):
                total += row
        return surface

    def _transform_replica(self, index: int) -> np.ndarray:
        return self._correlator.transform((self._codes * self._replicas[index, :, None]).ravel())

    def _candidates(self, clock: Clock, count: int) -> Iterator[Candidate]:
        if count < FEWEST_SYMBOLS:
            return
        candidate = placed_candidate(
            self._settings, self._samples, clock, count, self._reach, self._uses_training
        )
        if self._settings.training.size:
            yield candidate._replace(is_training=True)
        if not self._uses_training:
            yield candidate
