"""Fits a few paths to a correlation, by maximum likelihood: the plain version of lib/arrival.

The antennas are whitened first, so a jammer does not move the result. Paths are added while they stand out,
and moved by alternating projection. How they drift over the symbols leads back to the first symbol.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..products import vdot
from .delay_profile import peak_offset
from .windows import energy, powers


class PathLimits(NamedTuple):
    threshold: float  # that a path's score must reach in noise of unit power
    steps: int = 32  # delays that are tried in each chip
    most_paths: int = 6
    most_sweeps: int = 10  # over all the paths, each of which is moved in turn
    weakest: float = 0.03  # share of the strongest path. Radios' filters leave weaker ones around any path.
    least_distinct: float = (
        0.3  # the share of a path that the others must not explain, as at a third of a chip
    )
    loading: float = 1e-6  # share of the signal's power that is added to the noise, so that there is some
    drift: float = 0.1  # chips over the reference, by which the clock that is given may be wrong


def fit_paths(
    gains: np.ndarray,
    covariance: np.ndarray,
    rows: np.ndarray,
    conjugates: np.ndarray,
    slopes: np.ndarray,
    norms: np.ndarray,
    limits: PathLimits,
) -> tuple[float, float, float]:
    """The delays in steps of the path nearest the middle and of the first, and the power; 0 if there is none.

    Args:
        gains, covariance: are filled as those of an `Arrival`.
        rows: (rows, antennas, dimensions): the symbols' sum, their ramp, and sums that hold only noise.
        conjugates: (dimensions, delays): of the response to a path at each delay, at unit norm.
        slopes: (delays, dimensions): what the ramp holds of a path that drifts by a chip.
        norms: of the responses to a path of unit gain.
    """
    rows = rows.astype(complex)
    if not (energy(rows[0]) > 0 and math.isfinite(energy(rows))):
        return 0, 0, 0
    noise = np.hstack(list(rows[2:]))
    covariance[:] = exact = noise @ noise.conj().T / noise.shape[1]
    loaded = exact + limits.loading * energy(rows[0]) * np.eye(len(exact))
    white = np.linalg.inv(np.linalg.cholesky(loaded)) @ rows
    peaks, delays = _PathSearch(white, conjugates, limits).run()

    responses, slopes = conjugates[:, peaks].conj().T, slopes[peaks]
    fit = np.linalg.pinv(responses)
    # A change in the paths' gains is no drift.
    ramp = white[0] @ fit @ (slopes - slopes @ fit @ responses)
    drift = vdot(ramp, white[1]).real / (energy(ramp) + 1 / (2 * limits.drift**2))
    starts = np.array(delays) - drift / 2 * limits.steps
    amplitudes = rows[0] @ fit / norms[peaks]
    gains[:] = amplitudes[:, starts.argmin()]
    strongest = abs(np.array(delays) - norms.size // 2).argmin()
    return float(starts[strongest]), float(starts.min()), energy(amplitudes @ responses) / len(gains)


class _PathSearch:
    def __init__(self, white: np.ndarray, conjugates: np.ndarray, limits: PathLimits) -> None:
        self._white, self._conjugates, self._limits = white, conjugates, limits
        self._peaks, self._delays = [conjugates.shape[1] // 2], [0.0]

    def run(self) -> tuple[list[int], list[float]]:
        """The paths' delays in steps: the nearest whole ones, and the exact ones."""
        strongest = self._move(0)
        weakest = self._limits.weakest * strongest
        while len(self._peaks) < self._limits.most_paths and energy(self._white[0]) - strongest > weakest:
            scores = self._scores_beside(self._peaks)
            best = int(scores.argmax())
            if scores[best] < weakest or not self._stands_out(scores, best):
                break
            self._peaks.append(best)
            self._delays.append(best)
            self._settle()
        return self._peaks, self._delays

    def _scores_beside(self, peaks: list[int]) -> np.ndarray:
        """The energy that a path at each delay would explain, beyond those at `peaks`."""
        others, least = self._conjugates[:, peaks].astype(complex), self._limits.least_distinct
        own = self._conjugates - others @ (np.linalg.pinv(others) @ self._conjugates)
        distinct = powers(own).sum(axis=0)
        return powers(self._white[0] @ own).sum(axis=0) * (distinct > least) / np.maximum(distinct, least)

    def _move(self, index: int) -> float:
        """To the best delay within a chip. Returns its score there."""
        peaks, steps = self._peaks, self._limits.steps
        scores, first = self._scores_beside(peaks[:index] + peaks[index + 1 :]), max(peaks[index] - steps, 0)
        peaks[index] = peak = first + int(scores[first : peaks[index] + steps + 1].argmax())
        self._delays[index] = peak + peak_offset(scores, peak)
        return float(scores[peak])

    def _settle(self) -> None:
        for _ in range(self._limits.most_sweeps):
            before = self._peaks.copy()
            for index in range(len(before)):
                self._move(index)
            if self._peaks == before:
                return

    def _stands_out(self, scores: np.ndarray, peak: int) -> bool:
        """From noise, from another sender's symbols at that very delay, and from a tone at all delays."""
        at_delay = powers(self._white[2:] @ self._conjugates[:, peak]).mean()
        floor = max(1, at_delay, np.median(scores) / self._white.shape[1])
        return bool(scores[peak] > self._limits.threshold * floor)
