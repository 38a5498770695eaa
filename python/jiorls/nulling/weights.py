"""Power inversion: the weights that leave the least power, with antenna 0's middle tap held at 1.

A snapshot is `taps` samples of each antenna, and a covariance is a sum over snapshots.
"""

from __future__ import annotations

import numpy as np
from scipy.linalg import lapack

from ..products import vdot

# Both are diagonal loadings, in units of the power that no weights can remove. They are empirical.
_INERTIA = 100.0  # towards the previous weights: a needless null fades over about so many blocks
_LEAK = 0.1  # towards antenna 0 alone, which bounds the weights where a band is empty
_PRECISION = 1e-7  # of a covariance that was summed from floats, relative to its mean diagonal


class PowerInversion:
    """The least-squares prediction of antenna 0 from the others, for one covariance."""

    def __init__(self, covariance: np.ndarray, taps: int) -> None:
        middle = taps // 2
        others, self._cross = covariance[taps:, taps:], covariance[taps:, middle]
        identity = np.eye(len(others))
        floor = _PRECISION * covariance.diagonal().real.mean() + np.finfo(np.float32).tiny
        _, best, _ = lapack.zposv(others + floor * identity, self._cross)
        self._noise = max(covariance[middle, middle].real - vdot(self._cross, best).real, floor)
        self._loaded = others + _LEAK * self._noise * identity
        self._factor, _ = lapack.zpotrf(self._loaded + _INERTIA * self._noise * identity)

    def predictor(self) -> np.ndarray:
        """With no regard to earlier ones."""
        return np.linalg.solve(self._loaded, self._cross)

    def predictor_near(self, previous: np.ndarray) -> np.ndarray:
        """It leaves `previous` at once where that lets a strong jammer through, and slowly elsewhere."""
        return lapack.zpotrs(self._factor, self._cross + _INERTIA * self._noise * previous)[0]


def filter_taps(predictor: np.ndarray, taps: int) -> np.ndarray:
    """(antennas, taps): antenna 0 less its prediction."""
    weights = np.concatenate([np.zeros(taps), -predictor.conj()]).astype(np.complex64)
    weights[taps // 2] = 1
    return weights.reshape(-1, taps)
