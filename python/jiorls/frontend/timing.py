"""Measures how late the chips are sampled, and steers the clock."""

from __future__ import annotations

import numpy as np

from .channel import Estimate

_CLOCK_TOLERANCE = 60e-6
_ALIGNMENT_ERROR = 0.1  # chips
_MODEL_ERROR = 0.03  # chips: what no amount of signal would take out of one measurement
_WANDER = 1.5e-4  # chips per full block, per full block
GATE = 0.25  # chips
_EMPTY_TAP = 0.05  # of the strongest tap's power


def pulse_slopes(taps: int, rolloff: float | None) -> np.ndarray:
    """[l, m]: how fast a path at tap m leaks into tap l as the signal comes later."""
    lags = np.subtract.outer(np.arange(taps), np.arange(taps))

    def response(times: np.ndarray) -> np.ndarray:
        if rolloff is None:
            return (1 - np.abs(times)).clip(0)
        edges = np.sinc(rolloff * times + 0.5) + np.sinc(rolloff * times - 0.5)
        return np.sinc(times) * edges * np.pi / 4

    return (response(lags - 0.01) - response(lags + 0.01)) / 0.02


def lateness(estimate: Estimate, profile: np.ndarray, slopes: np.ndarray) -> tuple[float, float]:
    """By how many chips the paths follow their taps, and the variance of that.

    An early-late gate would take the next path for a timing error. This fits the leakage of all paths at
    once, and trusts each tap as far as the delay `profile` says that it has no path of its own.
    """
    weights = 1 / (profile + _EMPTY_TAP * profile.max() + estimate.noise)
    leaked = slopes @ estimate.delays
    sensitivity = weights * np.maximum((leaked * slopes).sum(axis=1), 1e-30)
    total = sensitivity.sum()
    chance = (sensitivity * weights) @ estimate.noise / (total**2 * len(estimate.channels))
    late = float(weights @ leaked.diagonal() / total)
    return min(max(late, -0.5), 0.5), _MODEL_ERROR**2 + float(chance)


def gate_lateness(estimate: Estimate, change: np.ndarray) -> tuple[float, float]:
    """The same for rectangular chips, whose paths lose power on either side of their taps.

    `change` is by how much the first of the channels grow from `GATE` chips early to as many late.
    """
    channels, delays = estimate.channels[: len(change)], estimate.delays
    # Next to a path in phase with it, a path gains part of what it loses.
    slope = 2 * (1 - GATE / 2) * max(delays.trace() - delays.trace(1), 0.1 * abs(delays.trace()), 1e-30)
    late = np.vdot(channels, change).real / len(change) / slope
    chance = (
        GATE * (delays.diagonal().clip(0) + estimate.noise) @ estimate.noise * 2 / (slope**2 * len(change))
    )
    return float(np.clip(late, -0.5, 0.5)), _MODEL_ERROR**2 + float(chance)


class TimingLoop:
    """A Kalman filter of the signal's `offset` from the clock, in chips, and of its `drift` per chip.

    It starts wide enough to pull in a free-running clock, and narrows by itself.
    """

    def __init__(self, full_block: int, drift: float, aligned: int) -> None:
        """The clock is on time in the middle of its first `aligned` chips."""
        self.offset, self.drift = 0.0, drift
        back = np.array([[1, -aligned / 2], [0, 1]])
        self._covariance = back @ np.diag([_ALIGNMENT_ERROR**2, _CLOCK_TOLERANCE**2]) @ back.T
        self._wander = _WANDER**2 / full_block**3
        self._lag = 0.0

    def stretch(self, chips: int) -> float:
        """By what share to lengthen the next `chips` chips, so that they end on time."""
        return self.drift + self.offset / chips

    def update(self, chips: int, measurement: tuple[float, float] | None) -> None:
        """Take in the mean lateness of a block that was stretched as advised."""
        offset = 0.0
        if measurement:
            late, variance = measurement
            middle = np.array([1, chips / 2])
            spread = self._covariance @ middle
            gain = spread / (middle @ spread + variance)
            self._covariance -= gain[:, None] * spread
            offset, faster = (gain * (late - self.offset / 2)).tolist()
            offset += faster * chips
            self.drift += faster
            self._widen(late, variance, chips)
        self.offset = offset
        advance = np.array([[1, chips], [0, 1]])
        self._covariance = advance @ self._covariance @ advance.T
        self._covariance[1, 1] += self._wander * chips

    def _widen(self, late: float, variance: float, chips: int) -> None:
        """Lateness that persists means that the drift is less well known than the filter believes."""
        self._lag += (late - self._lag) / 3
        if (excess := self._lag**2 - variance) > 0:
            self._covariance += np.diag([excess, min(excess / (2 * chips) ** 2, _CLOCK_TOLERANCE**2 / 4)])
