"""The paper's equations (12)-(20), kept bounded."""

from __future__ import annotations

import numpy as np

from ...products import vdot
from .. import tuning
from ..filter import Design
from .baseline import Baseline
from .recursion import Recursion


class JioPaper(Baseline):
    """y = w̄ᴴSᴴr, equation (6). S is updated first, and w̄ then learns from the new S."""

    def __init__(self, design: Design) -> None:
        super().__init__(design)
        rank = design.rank
        self.projection = Recursion(np.eye(design.taps, rank), 1.0)  # S and P
        self.reduced = Recursion(
            np.eye(rank, 1), tuning.PAPER_START, tuning.PAPER_CEILING, shrink=False
        )  # w̄ and Φ̄
        self.q: np.ndarray | None = tuning.PAPER_START * np.eye(
            rank, dtype=complex
        )  # None once held at the ceiling
        self.w[0] = 1

    def learn(self, r: np.ndarray, d: complex) -> np.ndarray:
        self.projection.update(r, d * self._next_t(), self.forgetting_factor)  # (16)-(18)
        r_bar = self.projection.weights.conj().T @ r  # (2)
        self.reduced.update(r_bar, d, self.forgetting_factor)  # (12)-(14)
        self._balance()
        return self.projection.weights @ self.reduced.weights[:, 0]

    def _next_t(self) -> np.ndarray:
        w_bar = self.reduced.weights[:, 0]
        if self.q is not None:
            # As printed, (20) keeps Q neither Hermitian nor definite, so this can come near zero.
            denominator = self.forgetting_factor + vdot(w_bar, self.q @ w_bar)
            if abs(denominator) >= tuning.PAPER_LEAST_DENOMINATOR:
                t = self.q @ w_bar / denominator  # (19)
                self.q = (self.q - np.outer(t, w_bar.conj())) / self.forgetting_factor  # (20)
                if np.abs(self.q).max() <= tuning.PAPER_CEILING:
                    return t
            self.q = None
        # (19) with Q a large multiple of I. It keeps tᴴw̄ = 1, which is all that an ever larger Q does.
        return (
            tuning.PAPER_CEILING
            * w_bar
            / (self.forgetting_factor + tuning.PAPER_CEILING * vdot(w_bar, w_bar).real)
        )

    def _balance(self) -> None:
        """Only the product S w̄ is determined, so one drifts up and the other down. Undo that."""
        size = np.linalg.norm(self.reduced.weights)
        if size and not 1 / tuning.PAPER_MOST_IMBALANCE < size < tuning.PAPER_MOST_IMBALANCE:
            self.reduced.weights /= size
            self.reduced.inverse /= size**2
            self.projection.weights *= size
