"""What the single-user peers share. Each has a twin of the same name in lib/receiver/peers/."""

from __future__ import annotations

from abc import abstractmethod

import numpy as np

from ..filter import Design, Filter

# R[0] = taps x this x I, as a prior on ‖w‖. More helps short training, but hides a weak user among strong
# ones for longer.
LOADING_PER_TAP = 1 / 24


class Peer(Filter):
    """A linear filter, y = wᴴr, that treats training symbols and decisions alike."""

    def __init__(self, design: Design) -> None:
        super().__init__(design)
        self.w = np.zeros(design.taps, complex)

    @abstractmethod
    def learn(self, r: np.ndarray, d: complex) -> np.ndarray:
        """Take in one window and its symbol, and return the new w."""

    def estimate(self, window: np.ndarray) -> np.ndarray:
        return np.array([np.vdot(self.w, window)])

    def adapt(self, window: np.ndarray, symbols: np.ndarray, known: bool) -> None:
        self.w = self.learn(window.astype(complex), complex(symbols[0]))

    def weights(self) -> np.ndarray:
        return self.w[None].copy()
