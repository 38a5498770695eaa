"""The code loop. Twin of lib/frontend/dll.h."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...products import vdot
from .. import delay_profile, tuning
from ..acquisition.candidate import Estimate
from ..windows import energy
from .design import TrackerDesign


class Dll:
    """A second-order DLL, with Kalman gains, that holds the paths still within the receiver's window.

    Path gains g come from r d*, summed over groups of symbols and whitened by the receiver's covariance.
    Fading moves g within the span of its past values, and a timing error δ moves it out: g(δ) ≈ g - δ g'. So
    with Q the projection away from that span, δ = -Re g'ᴴQ g / g'ᴴQ g'. Blocks lengthen and the gains fall as
    the rate becomes known, and both come back when the errors are more than the loop expects.

    Attributes:
        block: the symbols until the next `update`.
        sums: r d* for this block, a row for each group of symbols.
        rate: the share by which chips are longer than nominal.
        profile: the long-term delay profile.
    """

    sums: np.ndarray
    _groups: float

    def __init__(self, design: TrackerDesign, engine: Any, estimate: Estimate) -> None:
        self._design, self._engine, self.profile = design, engine, estimate.profile
        self._shifts, self._delays = design.shifts, len(design.interpolator)
        self._slope = sum(
            slope * (np.eye(self._delays, k=-lag) - np.eye(self._delays, k=lag))
            for lag, slope in enumerate(design.slopes, 1)
        )
        self._paths = np.zeros((len(self._shifts),) * 2, complex)  # the mean of g gᴴ
        self._weight = self._error = self._pull = self._surprise = 0.0
        self.rate = self._applied_rate = estimate.clock.step / design.samples_per_chip - 1
        self._first_rate_variance = estimate.rate_variance
        # Of the error, of both, and of the rate. Rounding would in time make a singular one indefinite.
        self._variances = tuning.DLL_LEAST_VARIANCE, 0.0, estimate.rate_variance
        # The first block only learns the paths, from the symbols that acquisition has set the clock by.
        self._begin_block(estimate.soft.size / self._design.group)
        steady_groups = (
            design.first_slip / math.sqrt(estimate.rate_variance) / (design.group * design.spreading_gain)
        )
        self._groups = min(max(steady_groups, self._groups / 3), self._groups)

    def update(self, presence: float, is_too_long: bool) -> float:
        """At the end of a block, in which the signal was there so surely. Returns the next one's rate."""
        chips, gains = self.block * self._design.spreading_gain, self._path_gains()
        is_behind = False
        noise = energy(gains[1:] - gains[:-1]) / (2 * gains[1:].size)
        self._predict(chips / 2)
        if not self._weight:
            self._variances = tuning.DLL_LEAST_VARIANCE, 0.0, self._variances[2]
        elif presence and (measured := self._timing_error_chips(gains, noise)):
            is_behind = self._correct(measured[0], measured[1] / presence**2, chips)
        # The paths are learnt where the loop holds them, so that a drift does not enter their span.
        self._learn(gains + (self._error + self._pull) * self._slopes(gains), chips * presence)
        self._forget()
        self._predict(chips / 2)

        self._begin_block(self._groups / 2 if is_behind or is_too_long else self._groups * tuning.DLL_GROWTH)
        self._centre()
        self._applied_rate = self.rate + (self._error + self._pull) / (
            self.block * self._design.spreading_gain
        )
        return self._applied_rate

    def cut_short(self, symbols: int) -> None:
        """The signal has changed so far into the block, perhaps because its clock has."""
        self.sums = self.sums[: max(-(-symbols // self._design.group), tuning.DLL_PROMPT_GROUPS)]
        self.block = len(self.sums) * self._design.group

    def move(self, chips: float) -> None:
        """Have the window start so much later on the paths."""
        self._pull = min(max(self._pull + chips, -tuning.DLL_MOST_PULL), tuning.DLL_MOST_PULL)

    def _begin_block(self, groups: float) -> None:
        self._groups = min(max(groups, tuning.DLL_FEWEST_GROUPS), self._design.most_groups)
        self.sums = np.zeros((round(self._groups), self._shifts.shape[1]), np.complex64)
        self.block = len(self.sums) * self._design.group

    def _predict(self, chips: float) -> None:
        error, both, rate = self._variances
        self._error += (self.rate - self._applied_rate) * chips
        self._variances = error + chips * (2 * both + chips * rate), both + chips * rate, rate

    def _forget(self) -> None:
        factor = (
            tuning.DLL_FORGETTING if self._groups == self._design.most_groups else tuning.DLL_YOUNG_FORGETTING
        )
        factor = min(factor, max(self._first_rate_variance / self._variances[2], 1))
        error, both, rate = self._variances
        self._variances = factor * error, factor * both, factor * rate

    def _correct(self, measured: float, variance: float, chips: float) -> bool:
        """Returns whether the loop has fallen behind."""
        (error, both, rate), innovation = self._variances, measured - self._error
        self._surprise += (innovation / math.sqrt(error + variance) - self._surprise) / 2
        if is_behind := abs(self._surprise) > tuning.DLL_SURPRISE:
            added = innovation**2 / 2
            error, both, rate = error + added, both + added / (2 * chips), rate + added / (2 * chips) ** 2
        total = error + variance
        self._error += error / total * innovation
        self.rate += both / total * innovation
        self._variances = error * variance / total, both * variance / total, rate - both**2 / total
        return is_behind

    def _path_gains(self) -> np.ndarray:
        """(groups, J L), at unit mean energy; or zero."""
        white = self._whitened(np.concatenate([self._shifts, self.sums]))
        paths, products = len(self._shifts), white @ white[: len(self._shifts)].conj().T
        gram = products[:paths] + (
            tuning.DLL_LOADING * np.trace(products[:paths]).real / paths + 1e-30
        ) * np.eye(paths)
        gains = products[paths:] @ np.linalg.inv(gram).astype(np.complex64)
        size = energy(gains) / len(gains)
        return gains / math.sqrt(size) if 0 < size < math.inf else np.zeros_like(gains)

    def _whitened(self, rows: np.ndarray) -> np.ndarray:
        """By R + σ I. With no noise, R is mostly the timing error itself, which must not be whitened away."""
        self._engine.whiten(rows)
        paths, sigma = (
            len(self._shifts),
            tuning.DLL_NOISE_FLOOR * energy(self.sums) / (self.block * self._design.group),
        )
        if not tuning.DLL_NEGLIGIBLE_FLOOR < sigma * energy(rows[:paths]) / paths < math.inf:
            return rows
        self._engine.whiten(whitener := np.eye(rows.shape[1], dtype=np.complex64))
        remaining = np.eye(len(whitener)) + sigma * whitener.T.astype(complex) @ whitener.conj()
        return rows @ np.linalg.inv(np.linalg.cholesky(remaining)).T.astype(np.complex64)

    def _timing_error_chips(self, gains: np.ndarray, noise: float) -> tuple[float, float] | None:
        """By how much the paths are late, and the variance of that."""

        def product(first: np.ndarray, second: np.ndarray) -> float:
            """Of successive groups, in which noise and other users average to zero."""
            return float((vdot(first[1:], second[:-1]) + vdot(first[:-1], second[1:])).real)

        values, vectors = np.linalg.eigh(self._paths)
        values = (values + values[0]).clip(0)  # The lowest is negative, and shows what noise alone gives.
        away = (vectors / (1 + values / (tuning.DLL_WEAKEST_PATH * values.sum() + 1e-30))).conj() @ vectors.T
        away = away.astype(np.complex64)
        outside = gains @ away
        slopes = self._slopes(gains - outside)
        slopes_outside = slopes @ away
        if (curvature := product(slopes, slopes_outside)) <= 0:
            return None
        error = min(max(-product(slopes, outside) / curvature, -0.5), 0.5)
        unexplained = outside + error * slopes_outside
        fading = max(product(unexplained, unexplained) - 3 * noise * math.sqrt(gains.size), 0) / curvature / 2
        fading = min(fading, tuning.DLL_MOST_FADING_VARIANCE) * max(tuning.DLL_FADE_SYMBOLS / self.block, 1)
        return error, 3 * noise * energy(slopes_outside) / curvature**2 + fading + tuning.DLL_LEAST_VARIANCE

    def _slopes(self, gains: np.ndarray) -> np.ndarray:
        return (gains.reshape(-1, self._delays) @ self._slope).reshape(gains.shape)

    def _learn(self, gains: np.ndarray, weight: float) -> None:
        if weight <= 0 or not gains.any():
            return
        longest = self._design.most_groups * self._design.group * self._design.spreading_gain
        self._weight = min(self._weight + weight, tuning.DLL_TEMPLATE_BLOCKS * longest)
        share, delays = weight / self._weight, self._delays
        self._error, self._pull = self._error + share * self._pull, (1 - share) * self._pull
        products = gains[1:].T @ gains[:-1].conj() / (2 * len(gains) - 2)
        self._paths += share * (products + products.conj().T - self._paths)
        responses = (gains.reshape(-1, delays) @ self._design.interpolator).reshape(len(gains), -1)
        profile = np.einsum("ij,ij->j", responses[1:], responses[:-1].conj()).real
        profile = profile.reshape(-1, self.profile.size).sum(axis=0).clip(0)
        self.profile = self.profile + min(share, 0.5) * (profile / (profile.max() + 1e-30) - self.profile)

    def _centre(self) -> None:
        """Keep pulling while the paths are off the window's centre."""
        off_centre = (
            delay_profile.worthiest_delay(self.profile, self._design.window_worth) - self._design.first_delay
        )
        if abs(off_centre) > self._design.centring_slack:
            self.move(math.copysign(tuning.DLL_PULL_STEP, off_centre))
