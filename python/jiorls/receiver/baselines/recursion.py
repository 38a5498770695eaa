"""The RLS recursion, which the paper uses twice: equations (12)-(14) and (16)-(18)."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...products import vdot
from .. import tuning


class Recursion:
    """The least-squares `weights` W (inputs, outputs) for targets ≈ Wᴴx, and the `inverse` covariance of x.

    In a direction that x never takes, the inverse grows by 1/λ a step. So once a tap's entry passes
    `ceiling`, that tap alone is given one made-up observation, which cuts the entry a hundredfold. With
    `shrink`, the observation says that the tap's weights are zero; without, that they are right.
    """

    def __init__(
        self, weights: np.ndarray, start: float, ceiling: float = tuning.INVERSE_CEILING, shrink: bool = True
    ) -> None:
        self.weights = weights.astype(complex)
        self.inverse = start * np.eye(len(weights), dtype=complex)
        self._start, self._ceiling, self._shrink = start, ceiling, shrink

    def update(self, x: np.ndarray, targets: Any, forgetting_factor: float) -> None:
        forgetting_factor = max(forgetting_factor, tuning.LEAST_FORGETTING_FACTOR)
        u = self.inverse @ x
        gain = u / (forgetting_factor + max(vdot(x, u).real, 0))  # (13), (17)
        self.weights += np.outer(gain, np.conj(targets - x @ self.weights.conj()))  # (12), (16)
        inverse = (self.inverse - np.outer(gain, u.conj())) / forgetting_factor  # (14), (18)
        self.inverse = (inverse + inverse.conj().T) / 2
        self._bound()

    def _bound(self) -> None:
        variances = self.inverse.diagonal().real
        if not variances.min() > 0:  # Rounding has cost the matrix its definiteness.
            self.inverse = self._start * np.eye(len(variances), dtype=complex)
            return
        for tap in np.flatnonzero(variances > self._ceiling):
            u = self.inverse[:, tap].copy()
            if u[tap].real > self._ceiling:
                gain = u / (u[tap].real + self._ceiling / tuning.INVERSE_CUT)
                if self._shrink:
                    self.weights -= np.outer(gain, self.weights[tap])
                self.inverse -= np.outer(gain, u.conj())
