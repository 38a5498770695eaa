"""Recognises the training sequence among tracked symbols, where the preamble detector cannot be used."""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from ..kernels import KERNELS
from ..settings import Settings
from ..tuning import PATH_BLOCK_MULTIPLE
from ..windows import powers

_LONGEST = 96  # symbols that are compared
_SHORTEST_PREAMBLE = 24  # symbols; fewer cannot stand out from noise at a useful level
_MOST_CHANCE = 1e-9  # of a match in data, whatever the false-alarm probability, since it would corrupt them
_REPETITIVE = 0.6  # correlation of a sequence with itself at another start
_BITS_PER_ERROR = 12  # that are forgiven at least
_LOOK_AHEAD = 12  # symbols past a match in which a better one may lie


class TrainingFinder:
    """Compares symbols with the start of the training sequence, at any phase.

    Attributes:
        span: the symbols from a start on that it takes to judge it.
        is_preamble: whether the sequence marks its own start, well enough to be searched for in samples.
        is_distinctive: whether data would match it no more often than the false-alarm probability. If not,
            it is to be believed only where a burst begins.
    """

    def __init__(self, settings: Settings) -> None:
        self._pattern = settings.training[:_LONGEST].astype(np.complex64)
        self._kernel = KERNELS[settings.implementation]
        length, self._is_qpsk = self._pattern.size, settings.waveform.symmetry == 4
        self.span, bits = length + _LOOK_AHEAD, length * (1 + self._is_qpsk)
        chances = settings.waveform.symmetry * special.bdtr(np.arange(bits // 2 + 1), bits, 0.5)
        errors = int(np.sum(chances <= min(settings.false_alarm_probability, _MOST_CHANCE))) - 1
        is_aperiodic = length > 1 and not _is_repetitive(self._pattern)
        self.is_preamble = is_aperiodic and length >= _SHORTEST_PREAMBLE
        self.is_distinctive = is_aperiodic and errors >= 0
        errors = max(errors * self.is_distinctive, bits // _BITS_PER_ERROR)
        self._threshold = length * (1 - (2 * errors + 1) / max(bits, 2))

    def find(self, means: np.ndarray, starts: int) -> int | None:
        """The first of so many starts that matches, given the symbols' expected values."""
        if means.size < self._pattern.size or starts <= 0:
            return None
        # Doubtful symbols count for less, and likely ones for as much as sure ones.
        limit = math.sqrt(0.5) if self._is_qpsk else 1
        parts = np.minimum(np.maximum(2 * np.ascontiguousarray(means).view(np.float32), -limit), limit)
        matches = self._correlate(parts.view(np.complex64))
        if not (passing := np.flatnonzero(powers(matches[:starts]) >= max(self._threshold, 0) ** 2)).size:
            return None
        rivals = abs(matches[passing[0] : passing[0] + _LOOK_AHEAD])
        return int(passing[0] + np.argmax(rivals >= rivals.max() - 0.4))

    def _correlate(self, symbols: np.ndarray) -> np.ndarray:
        """As `np.correlate` would with the pattern, which takes ten times as long."""
        count = symbols.size - self._pattern.size + 1
        matches = np.zeros((1, -(-count // PATH_BLOCK_MULTIPLE) * PATH_BLOCK_MULTIPLE), np.complex64)
        padded = np.concatenate([symbols, matches[0, count:]])
        self._kernel.add_paths(self._pattern[None, None, ::-1].conj(), matches, padded, 1)
        return matches[0, :count]


def _is_repetitive(pattern: np.ndarray) -> bool:
    """Whether the sequence resembles itself at another start, at some frequency."""
    changes = pattern[1:] * pattern[:-1].conj()
    similarity = np.abs(np.correlate(changes, changes, "full"))[changes.size :]
    return bool(similarity.max(initial=0) > _REPETITIVE * changes.size)
