"""Puts the paths of a signal that has just been found on the taps of the receiver's window."""

from __future__ import annotations

import numpy as np

from .channel import ChannelEstimator, Estimate
from .clock import Clock
from .resampler import Resampler
from .settings import Settings
from .timing import lateness, pulse_slopes

_SPARE_TAPS = 3  # on either side: the search says only roughly where the paths are
# Enough to see the paths, and too few for a free-running clock to blur them.
_MOST_CHIPS, _FEWEST_SYMBOLS = 4096, 6


def aligned_symbols(settings: Settings) -> int:
    """How many symbols `align` looks at, if it has them."""
    return max(_MOST_CHIPS // settings.spreading_gain, _FEWEST_SYMBOLS)


def align(settings: Settings, resampler: Resampler, clock: Clock, reference: np.ndarray) -> Clock:
    """The clock of the receiver's window, given one that is within a few chips of the paths."""
    reference = reference[: aligned_symbols(settings)].astype(np.complex64)
    taps = settings.taps + 2 * _SPARE_TAPS
    clock = clock.after(-(taps // 2))

    def measure(offset: float) -> Estimate:
        estimator = ChannelEstimator(settings, 0, taps)
        chips = resampler.chips(clock.after(offset + estimator.first), estimator.length(len(reference)))
        return estimator.learn(estimator.observe(chips, len(reference)), reference)

    # Between two chips the timing error has no sign to go by. The profile's sharpness repeats every chip, so
    # three values tell roughly where it peaks.
    ripple = sum(
        _sharpness(_profile(measure(offset))) * np.exp(2j * np.pi * offset) for offset in (0, 1 / 3, -1 / 3)
    )
    offset = float(np.angle(ripple)) / (2 * np.pi)
    estimate = measure(offset)
    offset += lateness(estimate, _profile(estimate), pulse_slopes(taps, settings.rolloff))[0]
    return clock.after(offset + _best_window(settings, _profile(estimate)))


def _sharpness(profile: np.ndarray) -> float:
    """Higher the more taps are empty."""
    return -float(np.log(profile / profile.sum() + 0.02).sum())


def _profile(estimate: Estimate) -> np.ndarray:
    """The power of each tap, less what could be noise."""
    power = estimate.delays.diagonal()
    return (power - estimate.noise * 1.5 / len(estimate.channels) ** 0.5).clip(1e-3 * abs(power.max()))


def _best_window(settings: Settings, profile: np.ndarray) -> int:
    """The tap at which to start: as much power as fits, and room on both sides for paths that are faded."""
    watched = settings.first_tap + np.arange(settings.taps)
    is_received = (watched >= 0) & (watched < settings.channel_length)
    worth = is_received - 0.1 * np.linspace(-1, 1, settings.taps) ** 2 + 0.2
    return int(np.correlate(profile, worth, "full").argmax()) - (settings.taps - 1) - settings.first_tap
