"""Notices a sudden rise of a power. Twin of `RiseDetector` in lib/frontend/pll.h."""

from __future__ import annotations

import math

from .. import tuning


class RiseDetector:
    """Page's CUSUM test of the power's logarithm, which starts again after each alarm."""

    def __init__(self) -> None:
        self._mean = self._variance = self._readings = self._cusum = 0.0

    def observe(self, power: float) -> bool:
        """Returns whether the power has risen."""
        excess = math.log(power + 1e-30) - self._mean
        self._readings = min(self._readings + 1, tuning.RISE_MEMORY)
        if 4 * self._readings > tuning.RISE_MEMORY:
            deviations = min(excess / math.sqrt(self._variance + 1e-6), tuning.RISE_CLIP)
            self._cusum = max(self._cusum + deviations - tuning.RISE_DRIFT, 0)
        share = 1 / self._readings
        self._variance = (1 - share) * (self._variance + share * excess**2)
        self._mean += share * excess
        has_risen = self._cusum > tuning.RISE_THRESHOLD
        if has_risen:
            self._cusum = 0
        return has_risen
