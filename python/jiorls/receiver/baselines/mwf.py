"""The multistage Wiener filter of Goldstein, Reed and Scharf."""

from __future__ import annotations

import numpy as np

from ...products import vdot
from .. import tuning
from .moments import FromMoments


class Mwf(FromMoments):
    """`rank` stages. It equals equation (4) with S = [p, Rp, R²p, ...]."""

    def solve(self, covariance: np.ndarray, p: np.ndarray) -> np.ndarray:
        # Forward: a stage's h matches what is left of the correlation with the output of the stage before.
        stages: list[np.ndarray] = []
        delta: list[float] = []
        xi: list[float] = []
        correlation = p
        while len(stages) < self.design.rank:
            size = float(np.linalg.norm(correlation))
            if stages and size <= tuning.NEGLIGIBLE_STAGE * xi[0]:
                break
            stages.append(correlation / size)
            correlation = covariance @ stages[-1]
            delta.append(size)
            xi.append(vdot(stages[-1], correlation).real)
            for h in reversed(stages):  # the blocking matrices
                correlation = correlation - vdot(h, correlation) * h

        # Backward: each stage's error is subtracted, with weight δ/ξ, from the stage before.
        for k in range(len(stages) - 1, 0, -1):
            xi[k - 1] -= delta[k] ** 2 / xi[k]
        return -np.cumprod(-np.divide(delta, xi)) @ np.array(stages)
