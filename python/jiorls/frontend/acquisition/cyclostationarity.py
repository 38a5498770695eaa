"""Whether a filter's output has the code's period, as that of a spread signal does and no other's.

A blind search guesses the symbols from the signal itself. Any strong signal then fits the code: filtered by
the code, it correlates with the code through a channel that is its own spectrum. But unless it is spread, the
filter's output power is the same at every code phase, or repeats within one period.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import fft

from ..windows import powers

_SHORTEST_CODE = 8  # A few paths can fill the whole period of a shorter one.
_MOST_REPEATS = 32  # within one period, that are looked for


def period_contrast(chips: np.ndarray, weights: np.ndarray, spreading_gain: int) -> float:
    """In standard deviations, for (J, span) `weights` moved along (J, n) `chips`."""
    n = spreading_gain
    if n < _SHORTEST_CODE:
        return math.inf
    size, count = fft.next_fast_len(chips.shape[1]), (chips.shape[1] - weights.shape[1] + 1) // n
    outputs = fft.ifft(np.sum(fft.fft(chips, size) * fft.fft(weights.conj(), size).conj(), axis=0))
    power = powers(outputs[: count * n]).reshape(count, n).astype(float)
    # A burst's edge, a fade or a spike changes all the phases of a symbol alike.
    power /= power.mean(axis=1, keepdims=True) + 1e-300
    deviation = math.sqrt(np.median(power.var(axis=0)) / count) + 1e-30
    repeats = np.arange(2, min(n // 2, _MOST_REPEATS) + 1)[:, None]
    harmonics = fft.rfft(power.mean(axis=0))
    unrepeated = fft.irfft(harmonics * (np.arange(harmonics.size) % repeats != 0), n)
    return float(np.min(abs(unrepeated).max(axis=1) / np.sqrt(1 - 1 / repeats[:, 0]))) / deviation
