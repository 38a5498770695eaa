"""The frequency of a preamble's carrier."""

from __future__ import annotations

import numpy as np


def peak_frequency(powers: np.ndarray) -> float:
    """Where an FFT's `powers` peak, between bins, in turns per sample from -0.5 to 0.5."""
    size, peak = powers.size, int(powers.argmax())
    before, middle, after = (float(powers[(peak + k) % size]) ** 0.5 for k in (-1, 0, 1))
    curvature = 2 * middle - before - after
    shift = (after - before) / (2 * curvature) if curvature > 0 else 0
    return ((peak + shift) / size + 0.5) % 1 - 0.5
