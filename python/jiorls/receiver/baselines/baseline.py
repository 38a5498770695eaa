"""What the single-user baselines share. Each has a twin of the same name in lib/receiver/baselines/."""

from __future__ import annotations

from abc import abstractmethod

import numpy as np

from ...products import vdot
from ..filter import Design, Filter


class Baseline(Filter):
    """A linear filter, y = wᴴr, that treats training symbols and decisions alike."""

    def __init__(self, design: Design) -> None:
        super().__init__(design)
        self.w = np.zeros(design.taps, complex)

    @abstractmethod
    def learn(self, r: np.ndarray, d: complex) -> np.ndarray:
        """Take in one window and its symbol, and return the new w."""

    def estimate(self, window: np.ndarray) -> np.ndarray:
        return np.array([vdot(self.w, window)])

    def adapt(self, window: np.ndarray, symbols: np.ndarray, known: bool) -> None:
        self.w = self.learn(window.astype(complex), complex(symbols[0]))

    def weights(self) -> np.ndarray:
        return self.w[None].copy()
