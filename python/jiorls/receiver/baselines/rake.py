"""The RAKE receiver."""

from __future__ import annotations

import numpy as np

from ...products import vdot
from .. import tuning
from ..filter import Design
from .baseline import Baseline


class Rake(Baseline):
    """The filter matched to the least-squares signature, with a finger at each delay on each antenna."""

    def __init__(self, design: Design) -> None:
        super().__init__(design)
        if design.shifts is None:
            raise ValueError("algorithm 'rake' needs a code")
        basis, sizes, _ = np.linalg.svd(design.shifts[0].astype(complex), full_matrices=False)
        self._fingers = basis[:, sizes > tuning.DEPENDENT_FINGER]
        self._signature = np.zeros(design.taps, complex)
        self._count = self._energy = 0.0

    def learn(self, r: np.ndarray, d: complex) -> np.ndarray:
        self._count = self.forgetting_factor * self._count + 1
        seen = self._fingers @ (self._fingers.conj().T @ r) * d.conjugate()
        self._signature += (seen - self._signature) / self._count
        self._energy += (vdot(seen, seen).real - self._energy) / self._count
        # The MMSE scale if all else is white noise. It also keeps the output small when there is no signal.
        signal = vdot(self._signature, self._signature).real
        noise = (self._energy - signal) / self._fingers.shape[1]
        return self._signature / (signal + noise + tuning.LEAST_RAKE_ENERGY)

    def rank(self, user: int) -> int:
        return self._fingers.shape[1]
