"""Power against delay, at quarter chips, and where the receiver's window should lie on it."""

from __future__ import annotations

import cmath
import functools
import math

import numpy as np

from .tuning import PROFILE_STEPS

STEPS = PROFILE_STEPS
_CENTRE = 0.42  # of the window, where the paths are put: echoes more often follow the strongest than lead it
_CENTRING = 0.1  # what a path at the window's edge is worth less than one at its centre


def grid(delays: int) -> np.ndarray:
    """The profile's delays in chips, which reach one chip past either end of a window of `delays`."""
    return np.arange(-STEPS, STEPS * delays + 1) / STEPS


def size(delays: int) -> int:
    """Of the `grid`."""
    return STEPS * (delays + 1) + 1


@functools.lru_cache(16)
def interpolator(delays: int) -> np.ndarray:
    """(delays, grid): from chip-spaced path gains to the impulse response between them."""
    lags = grid(delays) - np.arange(delays)[:, None]
    return (np.sinc(lags) * np.exp(-((lags / 2.5) ** 2))).astype(np.complex64)


def peak_offset(values: np.ndarray, peak: int) -> float:
    """Where a parabola through the values around `peak` has its top, relative to `peak`."""
    if not 0 < peak < len(values) - 1:
        return 0.0
    below, at, above = values[peak - 1 : peak + 2].tolist()
    return float((above - below) / (2 * (2 * at - below - above))) if at > max(below, above) else 0.0


def strongest_delay(profile: np.ndarray) -> float:
    peak = int(profile.argmax())
    return (peak + peak_offset(profile, peak)) / STEPS - 1


@functools.lru_cache(16)
def window_worth(length: int) -> np.ndarray:
    """Of a path at each delay of the grid, to a window of `length` chips."""
    lags = grid(length)
    inside = np.clip(np.minimum(lags + 0.5, length - 0.5 - lags) + 0.25, 0, 1)
    return inside * (1 - _CENTRING * ((lags - _CENTRE * (length - 1)) / (length / 2)) ** 2)


def worthiest_delay(profile: np.ndarray, worth: np.ndarray) -> float:
    """The delay at which a window holds the most power, with the paths about its centre."""
    return float(np.correlate(profile, worth, "full").argmax() - (len(worth) - 1)) / STEPS


def sampling_offset(profile: np.ndarray, is_rectangular: bool) -> float:
    """The share of a chip, within ±½, by which whole chips should move to fall on the strongest paths.

    Sampling half a chip off a path loses the pulse's excess band, and 3 dB of a rectangular chip.
    """
    offset = _apparent_offset(profile)
    return float(np.interp(offset, *_rectangular_offsets())) if is_rectangular else offset


def _apparent_offset(profile: np.ndarray) -> float:
    return cmath.phase(profile * profile * profile @ _chip_rate_tone(len(profile))) / (2 * math.pi)


@functools.lru_cache(16)
def _chip_rate_tone(points: int) -> np.ndarray:
    return np.exp(2j * np.pi * np.arange(points) / STEPS)


@functools.cache
def _rectangular_offsets() -> tuple[np.ndarray, np.ndarray]:
    """Apparent offsets, and the true ones: interpolation draws a triangle towards whole chips."""
    offsets = np.linspace(-0.499, 0.499, 41)
    gains = (1 - abs(np.arange(9) - 4 - offsets[:, None])).clip(0)
    return np.array([_apparent_offset(abs(row) ** 2) for row in gains @ interpolator(9)]), offsets


def shifted(profile: np.ndarray, chips: float, points: int | None = None) -> np.ndarray:
    """The profile as seen from a window that starts `chips` later."""
    places = np.arange(points or len(profile)) + STEPS * chips
    return np.interp(places, np.arange(len(profile)), profile, 0, 0)
