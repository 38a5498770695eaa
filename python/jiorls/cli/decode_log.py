"""What `jiorls decode` remembers for its report and its picture, in memory that does not grow."""

from __future__ import annotations

import numpy as np

from ..frontend.burst import Acquisition
from ..waveform.constellation import decide

_MOST_LISTED, _FIRST_SYMBOLS = 1000, 256
_MOST_POINTS, _MOST_BINS = 4000, 512


class Log:
    """Attributes:
    acquisitions: the first of them, each with the output symbol at which it takes effect.
    first_symbols: decisions, from the first acquisition on.
    points: soft symbols, evenly spread over the output.
    """

    def __init__(self, modulation: str, training: np.ndarray) -> None:
        self._modulation, self._training = modulation, training.size
        self.symbols = 0
        self.acquisitions: list[tuple[int, Acquisition]] = []
        self.first_symbols = self.points = np.empty(0, np.complex64)
        self._point_stride, self._bin_size = 1, 8
        self._trained_from = self._trained_to = 0
        # For each bin: the symbols counted, their match with the decisions, and their power.
        self._sums = np.zeros((3, _MOST_BINS))

    def add_acquisition(self, symbol: int, acquisition: Acquisition) -> None:
        if len(self.acquisitions) < _MOST_LISTED:
            self.acquisitions.append((symbol, acquisition))
        self._trained_from, self._trained_to = symbol, symbol + (0 if acquisition.blind else self._training)

    def add_symbols(self, soft: np.ndarray) -> None:
        numbers, decisions = np.arange(self.symbols, self.symbols + soft.size), decide(soft, self._modulation)
        self.symbols += soft.size
        self.first_symbols = np.append(
            self.first_symbols, decisions[: _FIRST_SYMBOLS - self.first_symbols.size]
        )
        self.points = np.append(self.points, soft[numbers % self._point_stride == 0])
        while self.points.size > _MOST_POINTS:
            self.points, self._point_stride = self.points[::2], 2 * self._point_stride
        while self.symbols > self._bin_size * _MOST_BINS:
            self._sums = np.hstack([self._sums[:, ::2] + self._sums[:, 1::2], np.zeros((3, _MOST_BINS // 2))])
            self._bin_size *= 2
        is_data = (numbers < self._trained_from) | (numbers >= self._trained_to)
        terms = is_data, (soft * decisions.conj()).real * is_data, np.abs(soft) ** 2 * is_data
        self._sums += [np.bincount(numbers // self._bin_size, term, _MOST_BINS) for term in terms]

    def sinr_db(self) -> float:
        """Of all symbols but training, taking the decisions as right; NaN if there are none."""
        return float(_sinr_db(self._sums.sum(axis=1)))

    def sinr_history(self) -> tuple[np.ndarray, np.ndarray]:
        """Symbol numbers, and the SINR around each."""
        used = -(-self.symbols // self._bin_size)
        merged = max(32 // self._bin_size, 1) if used > 32 else 1
        edges = np.arange(0, used, merged)
        return (edges + merged / 2) * self._bin_size, _sinr_db(np.add.reduceat(self._sums, edges, axis=1))


def _sinr_db(sums: np.ndarray) -> np.ndarray:
    count, match, power = sums
    with np.errstate(all="ignore"):
        signal = match**2 / np.where(count > 3, count, np.nan)
        return 10 * np.log10(signal / np.maximum(power - signal, 1e-10 * signal))
