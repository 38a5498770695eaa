"""The adaptive filter of one unbroken stream, block by block."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator

import numpy as np

from ..kernel import _nulling
from .weights import PowerInversion, filter_taps

LOOK_AHEAD = 16  # blocks over which the weights glide to a new null before its jammer arrives
_CORRECTION_KEPT = 0.75  # from one edge to the next, so that it fades when its jammer stops; empirical


class Nuller:
    """Weights are solved at each edge between blocks, from the blocks on both sides, and crossfaded between.

    A first recursion runs `LOOK_AHEAD` blocks early. The mean of its predictors over that span changes
    gradually even where a jammer starts at once. Each edge then corrects that mean for its own jammers.
    """

    def __init__(self, num_antennas: int, taps: int) -> None:
        self._taps, self._size = taps, num_antennas * taps
        self._blocks: deque[np.ndarray] = deque()  # not yet filtered
        self._edges: deque[PowerInversion] = deque()  # without final weights yet
        self._early: deque[np.ndarray] = deque()  # the first recursion's predictors at those edges
        self._correction = np.zeros(self._size - taps, complex)
        self._last_covariance = np.zeros((self._size, self._size), complex)
        self._opening_covariance = np.zeros_like(self._last_covariance)
        self._weights: np.ndarray | None = None  # at the start of the oldest block

    def add(self, block: np.ndarray, measured: np.ndarray) -> Iterator[np.ndarray]:
        """The output blocks that this one makes ready.

        Args:
            block: (J, count + taps - 1), with half of the taps on either side.
            measured: the same, without the silence that pads the ends of the stream.
        """
        covariance = np.zeros_like(self._last_covariance)
        if measured.shape[1] >= self._taps:
            _nulling.covariance(covariance, np.ascontiguousarray(measured), self._taps)
        self._blocks.append(block)
        self._add_edge(covariance)
        if self._weights is None:
            self._opening_covariance += covariance
        if len(self._blocks) > LOOK_AHEAD:
            yield self._filter_oldest()

    def finish(self) -> Iterator[np.ndarray]:
        self._add_edge(np.zeros_like(self._last_covariance))
        while self._blocks:
            yield self._filter_oldest()

    def _add_edge(self, covariance: np.ndarray) -> None:
        self._edges.append(PowerInversion(self._last_covariance + covariance, self._taps))
        self._last_covariance = covariance

    def _filter_oldest(self) -> np.ndarray:
        if self._weights is None:
            opening = PowerInversion(self._opening_covariance, self._taps).predictor()
            self._early.append(self._edges[0].predictor_near(opening))
            self._weights = self._next_weights()
        block, first = self._blocks.popleft(), self._weights
        self._weights = self._next_weights()
        output = np.empty(block.shape[1] - self._taps + 1, np.complex64)
        _nulling.crossfade(output, block, first, self._weights)
        return output

    def _next_weights(self) -> np.ndarray:
        while len(self._early) < len(self._edges):
            self._early.append(self._edges[len(self._early)].predictor_near(self._early[-1]))
        glide = np.mean([*self._early], axis=0)
        predictor = self._edges.popleft().predictor_near(glide + _CORRECTION_KEPT * self._correction)
        self._correction = predictor - glide
        self._early.popleft()
        return filter_taps(predictor, self._taps)
