"""The rate at which a signal is keyed, which is all that shows of a long code."""

from __future__ import annotations

import numpy as np
from scipy import fft

from .spectrum import local_medians

_MOST_SAMPLES = 2**20
_LAGS = 0, 0.5, 1  # chips, roughly
_LINE_LEVEL = 14.0  # times the local median, which noise does not reach
_SLOWEST = 0.3  # of the rough rate; slower lines are fading, or the edges of bursts


def rate_line(samples: np.ndarray, samples_per_chip: float) -> float | None:
    """In cycles per sample: the strongest line of x(t) x*(t - lag). `samples_per_chip` is a rough guess."""
    samples = samples[:_MOST_SAMPLES]
    size = fft.next_fast_len(2 * samples.size)
    power = np.zeros(size)
    for chips in _LAGS:
        power += (
            np.abs(fft.fft(samples * np.roll(samples, round(chips * samples_per_chip)).conj(), size)) ** 2
        )
    power = (power + np.roll(power[::-1], 1))[: size // 2 + 1]
    levels = power / (local_medians(power, 256) + 1e-30)
    levels[: int(_SLOWEST / samples_per_chip * size)] = 0
    return int(levels.argmax()) / size if levels.max() > _LINE_LEVEL else None
