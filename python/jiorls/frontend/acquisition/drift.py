"""The error of a clock, from how the impulse response moves over the reference."""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np

from ..delay_profile import STEPS
from ..kernels import KERNELS
from ..settings import Settings
from ..windows import energy
from .plain_signature import part_edges

# Most clocks are crystals: the prior on the clock error is this normal, and this share spread over the range.
_CRYSTAL_ERROR = 40e-6
_WILD_SHARE = 0.1
_RESOLUTION = 0.1  # chips over the reference, to which interpolation between chips can be trusted
_FADING_FREEDOM = 3  # independent ways in which fading changes a profile over the reference
_PEAK_WIDTH = 6  # hypotheses to either side of the likeliest, that the mean is taken over


class Drift(NamedTuple):
    share: float  # by which chips are longer than the clock has them
    variance: float
    steady_share: float  # of the responses' energy that keeps its shape at the best drift


def measure_drift(settings: Settings, responses: np.ndarray, count: int, step: float) -> Drift:
    """From a `SignatureFit`'s responses over `count` symbols, at `step` samples for each chip.

    The right drift makes the response keep its shape over time. What it leaves of the changes is put down to
    fading, and makes the choice less certain.
    """
    chips, present = count * settings.spreading_gain, step / settings.samples_per_chip - 1
    errors, prior, times = _hypotheses(settings.clock_range, count, chips)
    steady = KERNELS[settings.implementation].steady_energies(responses, (errors - present)[:, None] * times)
    most = float(steady.max())
    fading = max((energy(responses) - responses[1:].size) / STEPS - most, 0)
    posterior = prior * np.exp((steady - most) / (1 + fading / _FADING_FREEDOM))
    best = int(posterior.argmax())
    near = slice(max(best - _PEAK_WIDTH, 0), best + _PEAK_WIDTH + 1)
    mean = float(errors[near] @ posterior[near] / posterior[near].sum())
    variance = float((errors - mean) ** 2 @ posterior / posterior.sum())
    return Drift(mean - present, variance + (_RESOLUTION / chips) ** 2, most / (most + fading + 1e-30))


@functools.lru_cache(16)
def _hypotheses(clock_range: float, count: int, chips: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Clock errors, their prior, and the time of each part from the middle, in steps of the delay profile."""
    spacing = min(1 / (2 * chips * STEPS), clock_range / 4 + 1e-9)
    steps, edges = math.floor(1.1 * clock_range / spacing), part_edges(count)
    errors = np.arange(-steps, steps + 1) * spacing
    crystal = np.exp(-0.5 * (errors / _CRYSTAL_ERROR) ** 2)
    times = ((edges[:-1] + edges[1:]) / (2 * count) - 0.5) * chips * STEPS
    return errors, crystal / crystal.sum() + _WILD_SHARE / errors.size, times
