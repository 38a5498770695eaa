"""The auxiliary-vector filter of Pados and Karystinos."""

from __future__ import annotations

import numpy as np

from ...products import vdot
from .. import tuning
from .moments import FromMoments


class Avf(FromMoments):
    """The matched filter v, less `rank` auxiliary vectors: each orthogonal to v, though not to the others."""

    def solve(self, covariance: np.ndarray, p: np.ndarray) -> np.ndarray:
        w = v = p / np.linalg.norm(p)
        negligible = tuning.NEGLIGIBLE_STAGE * np.linalg.norm(covariance @ v)
        for _ in range(self.design.rank):
            g = covariance @ w
            g -= vdot(v, g) * v
            if np.linalg.norm(g) <= negligible:
                break
            w = w - vdot(g, g).real / vdot(g, covariance @ g).real * g
        return w * np.linalg.norm(p) / vdot(w, covariance @ w).real  # the least-squares scale
