"""Whether the pilots that the user has stated are those that are sent."""

from __future__ import annotations

import math

import numpy as np

from ...waveform.constellation import POINTS
from ...waveform.framing import Framing

_TRUST = 7.0  # nats for the pilots over data, from which they may turn the symbols
_REFUTATION = -20.0  # from which they are reported
_SUREST = 0.9  # that a decision is taken to be, so that a few wrong ones do not refute the pilots


class PilotCheck:
    """A sequential test of the symbols in the pilots' places, for each turn that the phase may be off by."""

    def __init__(self, framing: Framing) -> None:
        self._turns = POINTS[framing.modulation] / framing.reference
        self._evidence = np.zeros(self._turns.size)

    @property
    def is_confirmed(self) -> bool:
        return bool(self._evidence.max() > _TRUST + math.log(self._turns.size))

    @property
    def is_refuted(self) -> bool:
        return bool(self._evidence.max() < _REFUTATION)

    def observe(self, means: np.ndarray, known: np.ndarray) -> None:
        """Given symbols' expected values, and the pilots among them or 0."""
        expected, means = np.outer(self._turns, known[known != 0]), _SUREST * means[known != 0]
        bits = math.log2(self._turns.size)  # Each has 1 / bits of a symbol's energy.
        ratios = (1 + bits * expected.real * means.real) * (1 + bits * expected.imag * means.imag)
        self._evidence += np.log(ratios).sum(axis=1)
