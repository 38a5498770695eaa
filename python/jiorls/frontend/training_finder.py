"""Recognises the training sequence among demodulated symbols."""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from .settings import Settings

_LONGEST = 96
LOOK_AHEAD = 12  # symbols past a match in which a better one may lie


class TrainingFinder:
    """Compares symbols with the start of the training sequence, at any phase.

    Attributes:
        length: how many symbols are compared.
        is_distinctive: whether data would match no more often than the false-alarm probability. A short or
            repetitive sequence is to be believed only where a burst begins.
    """

    def __init__(self, settings: Settings) -> None:
        self._pattern = settings.training[:_LONGEST].astype(np.complex64)
        self.length = length = self._pattern.size
        self._is_qpsk = settings.order == 4
        bits = length * (1 + self._is_qpsk)
        chances = settings.order * special.bdtr(np.arange(bits // 2 + 1), bits, 0.5)
        # Whatever the false-alarm probability, a match in the data would corrupt them.
        errors = int(np.sum(chances <= min(settings.false_alarm_probability, 1e-9))) - 1
        self.is_distinctive = errors >= 0 and not _is_repetitive(self._pattern)
        errors = errors if self.is_distinctive else 0
        self._threshold = length * (1 - (2 * max(errors, bits // 12) + 1) / max(bits, 2))

    def find(self, soft: np.ndarray, is_allowed: np.ndarray) -> int | None:
        """The first start that matches, among those that `is_allowed` covers and permits."""
        if soft.size < self.length or not is_allowed.any():
            return None
        # Doubtful symbols count for less, and strong ones for no more than right.
        limit = math.sqrt(0.5) if self._is_qpsk else 1
        parts = np.minimum(np.maximum(2 * soft.view(np.float32), -limit), limit)
        if self._is_qpsk:
            matches = np.abs(np.correlate(parts.view(np.complex64), self._pattern))
        else:
            matches = np.abs(np.correlate(parts[::2], self._pattern.real))
        count = min(matches.size, is_allowed.size)
        passing = np.flatnonzero((matches[:count] >= self._threshold) & is_allowed[:count])
        if not passing.size:
            return None
        rivals = matches[passing[0] : passing[0] + LOOK_AHEAD]
        return int(passing[0] + np.argmax(rivals >= rivals.max() - 0.4))


def _is_repetitive(pattern: np.ndarray) -> bool:
    """Whether the sequence resembles itself at another start, at some frequency."""
    changes = pattern[1:] * pattern[:-1].conj()
    similarity = np.abs(np.correlate(changes, changes, "full"))[changes.size :]
    return bool(similarity.max(initial=0) > 0.6 * changes.size)
