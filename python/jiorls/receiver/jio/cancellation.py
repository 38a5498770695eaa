"""Separates users: a linear MMSE stage, then soft parallel cancellation."""

from __future__ import annotations

import numpy as np

from ..filter import Design
from .soft_decision import soft_decision


class Cancellation:
    def __init__(
        self, filters: np.ndarray, signatures: np.ndarray, noises: np.ndarray, design: Design
    ) -> None:
        coupling = filters.conj() @ signatures.T  # [k, j]: what user j adds to user k's output
        self._inverse = np.linalg.inv(coupling + np.diag(noises))
        self._variances = self._inverse.diagonal().real * noises
        self._others = coupling - np.diag(coupling.diagonal())
        self._design = design

    def cancel(self, outputs: np.ndarray) -> np.ndarray:
        """Each user's matched output, without the other users."""
        return outputs - self._others @ soft_decision(self._inverse @ outputs / self._variances, self._design)
