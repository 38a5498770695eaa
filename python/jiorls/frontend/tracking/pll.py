"""The carrier loop. Twin of lib/frontend/pll.h."""

from __future__ import annotations

import cmath
import math

import numpy as np

from ...receiver.engine import Trace
from ...receiver.lock_detector import THRESHOLD
from .. import tuning
from ..tuning import PLL_STEP


class Pll:
    """A third-order PLL around the receiver, with an FLL's pull-in and a bandwidth that sets itself.

    The receiver's filter follows a slow phase by itself, which hides it from the output. So the error is the
    output's phase plus the angle by which the filter has turned. That angle saturates and never wraps, which
    makes the loop pull in as an FLL does. The memory grows while the error is small, so the bandwidth
    narrows, and shrinks when it is not. Errors are weighted by the SINR and the lock, so the loop coasts
    through a fade. Phases are in radians, and times in steps.
    """

    def __init__(self, taps: int, measured_symbols: int) -> None:
        """The carrier is known at first as well as `measured_symbols` tell it."""
        self._memory = max(measured_symbols / PLL_STEP, 2 * tuning.PLL_SHORTEST_MEMORY)
        self._phase = self._frequency = self._ramp = self._signature_phase = self._smoothed_error = 0.0
        self._match = self._weight = 0.0  # sums over the present step
        self._filter = np.zeros(taps, complex)

    def carrier(self, symbols: int) -> complex:
        """At so many symbols into the step."""
        return cmath.exp(1j * (self._phase + self._frequency * symbols / PLL_STEP))

    def observe(self, trace: Trace) -> None:
        self._match += trace.sinr * (trace.output * np.conj(trace.symbol)).imag
        self._weight += trace.sinr

    def correct(self, weights: np.ndarray, cusum: float) -> None:
        """At the end of a step, given the receiver's filter and its lock detector's statistic."""
        sinr, presence = self._weight / PLL_STEP, 1 - cusum / THRESHOLD
        trust = presence * sinr / (sinr + 1)
        error = trust * np.clip(self._signature_phase + self._match / (self._weight + 1e-30), -1.5, 1.5)
        self._signature_phase = presence * np.clip(
            self._signature_phase + self._follow_filter(weights), -1, 1
        )
        self._smoothed_error += (error - self._smoothed_error) / 4
        if abs(self._smoothed_error) > tuning.PLL_TOLERANCE:
            self._memory = max(self._memory * tuning.PLL_WIDENING, tuning.PLL_SHORTEST_MEMORY)
        else:
            self._memory = min(self._memory + trust, tuning.PLL_LONGEST_MEMORY)
        pole = 3 / self._memory
        self._phase = (self._phase + self._frequency + 3 * pole * error) % (2 * math.pi)
        self._ramp += pole**3 * error - (1 - presence) * self._ramp / tuning.PLL_COASTING_MEMORY
        self._frequency += self._ramp + 3 * pole**2 * error
        self._match = self._weight = 0.0

    def hand_over_frequency(self) -> float:
        """The loop's frequency in cycles per symbol, which the caller removes from later chips itself."""
        frequency, self._frequency = float(self._frequency), 0.0
        return frequency / (2 * math.pi * PLL_STEP)

    def _follow_filter(self, weights: np.ndarray) -> float:
        """Returns the tangent of the angle by which it has turned since the last step; 0 if it has jumped."""
        overlap, self._filter = np.sum(self._filter.conj() * weights), weights.astype(complex)
        return float(overlap.imag / overlap.real) if overlap.real > abs(overlap.imag) else 0.0
