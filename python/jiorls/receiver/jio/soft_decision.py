"""The mean of a symbol, given the evidence for it."""

from __future__ import annotations

import numpy as np

from ..filter import Design

# Gaussian theory gives 1, but a tracker fed with such timid symbols lets the signal fade away.
_BOLDNESS = 1.8


def soft_decision(evidence: np.ndarray, design: Design) -> np.ndarray:
    """`evidence` is y / variance, for y = d + noise."""
    if design.qpsk:
        scaled = _BOLDNESS * np.sqrt(2) * evidence
        return (np.tanh(scaled.real) + 1j * np.tanh(scaled.imag)) / np.sqrt(2)
    return np.tanh(_BOLDNESS * (1 if design.real else 2) * evidence.real).astype(complex)
