"""Tests whether the decisions can be read from outside the code's span. Twin of lib/receiver/probe.h."""

from __future__ import annotations

import numpy as np

from ..products import vdot
from . import tuning
from .filter import FOREIGN, OWN, PENDING


class Probe:
    """The wanted signature is F g, so a unit vector v with vᴴF = 0 is blind to it, but not to another user's.

    One period of symbols gives c = Σ r d* / Σ |d|², and v is aimed at what F leaves of c. The signature is
    foreign if, in the next period, |vᴴc|² exceeds its own noise by more than `tolerance` ‖F g‖². That noise
    is measured from block to block, so the test needs no model of the interference.

    What v reads is no fault if it was aimed during training: the user then has paths outside the window. Such
    an echo stays when the other paths fade, so its own energy is remembered too, from training and from
    whenever the filter was too strong to have been captured.

    Attributes:
        signature: c of the last period, (taps,).
        period, confidence: its length in symbols, and its mean |d|².
        tolerance: energy outside the code's span over that inside, which the wanted user may show.
        direction: v, or None.
    """

    def __init__(self, taps: int, length: int, delays: int) -> None:
        """Each row of the `taps` has `length` of them, of which the code's shifts span `delays`."""
        self._leakage = (
            tuning.LEAKAGE
            + tuning.EDGE_LEAKAGE / delays**2
            + tuning.FOREIGN_LEAKAGE_SHARE * (length - delays) / delays
        )
        self.signature = np.zeros(taps, complex)
        self.direction: np.ndarray | None = None
        self.period = 0
        self._known = self._periods = 0
        self._echo = self._trained_leakage = self._usual_energy = 0.0
        self._is_trained = self._was_trained = False  # the last period, and the one before
        self._blocks: list[np.ndarray] = []
        self._symbols: list[complex] = []
        self._weight = self._on_code = self._excess = self.tolerance = self.confidence = 0.0

    def add(self, measured: np.ndarray, symbols: np.ndarray) -> None:
        """One block: `measured` is the mean of r d* over its `symbols` d."""
        self._blocks.append(measured)
        self._symbols += list(symbols)
        self._weight += float(np.mean(np.abs(symbols) ** 2))

    def add_training_symbol(self) -> None:
        self._known += 1

    def is_due(self) -> bool:
        return len(self._blocks) == tuning.CHECK_BLOCKS

    def end_period(self) -> None:
        blocks, symbols = np.array(self._blocks) / (self._weight + 1e-10), np.array(self._symbols)
        self.signature = blocks.sum(axis=0)
        if self.direction is not None:
            readings = blocks @ self.direction.conj()
            variance = len(readings) * readings.var(ddof=1)
            self._excess = abs(readings.sum()) ** 2 - tuning.PROBE_SIGNIFICANCE * variance
        repeats = vdot(symbols[:-1], symbols[1:]) / (vdot(symbols, symbols) + 1e-10)
        self.tolerance = self._leakage * (1 + tuning.REPEAT_LEAKAGE * abs(repeats) ** 2)
        self.tolerance = max(self.tolerance, self._trained_leakage)
        self._was_trained, self._is_trained, self._known = (
            self._is_trained,
            2 * self._known >= symbols.size,
            0,
        )
        self.period, self.confidence = symbols.size, self._weight / len(blocks)
        self._blocks, self._symbols, self._weight = [], [], 0.0

    def aim(self, direction: np.ndarray, on_code: float) -> int:
        """`on_code` is ‖F g‖²."""
        self.direction = direction / np.sqrt(vdot(direction, direction).real + 1e-30)
        self._on_code = on_code
        return PENDING

    def usual_energy(self, on_code: float) -> float:
        """The long-term mean of ‖F g‖², given the last period's."""
        self._periods = min(self._periods + 1, tuning.USUAL_ENERGY_PERIODS)
        self._usual_energy += (on_code - self._usual_energy) / self._periods
        return self._usual_energy

    def read(self, on_code: float, tolerance: float, least_excess: float = 0) -> int:
        """A `least_excess` is given while the filter is not at risk."""
        self.direction = None
        leakage = self._excess / (max(on_code, self._on_code) + 1e-30)
        if self._was_trained:
            self._trained_leakage = max(self._trained_leakage, tuning.TRAINED_LEAKAGE * leakage)
        is_large = leakage > tolerance and self._excess > max(least_excess, tuning.ECHO_RISE * self._echo)
        is_foreign = is_large and not self._was_trained
        if not is_foreign and (self._was_trained or least_excess > 0):
            self._echo = max(tuning.ECHO_KEEP * self._echo, self._excess)
        return FOREIGN if is_foreign else OWN
