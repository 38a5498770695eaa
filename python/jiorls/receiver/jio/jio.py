"""The default receiver: the paper's two filters, at two speeds. docs/algorithm.md explains the steps."""

from __future__ import annotations

import numpy as np

from ...products import vdot
from .. import tuning
from ..filter import OWN, PENDING, Design, Filter
from ..probe import Probe
from .cancellation import Cancellation
from .covariance import Covariance
from .decorrelator import Decorrelator
from .schedule import Conditions, Schedule
from .signature_check import check_signature
from .soft_decision import soft_decision
from .subspace import Subspace
from .trackers import Trackers


class Jio(Filter):
    def __init__(self, design: Design) -> None:
        super().__init__(design)
        self._is_cell = design.users > 1
        self._schedule = Schedule(design)
        self._least_block = self._schedule.block
        self._covariance = Covariance(design.taps)
        self._decorrelator = Decorrelator(design.users)
        self._users = [
            (Subspace(design, user), Trackers(design.taps, design.rank, self._least_block))
            for user in range(design.users)
        ]
        self._probes = [Probe(design.taps, design.row_length, design.channel_length) for _ in self._users]
        self._noises = np.ones(design.users)  # of the outputs, relative to what R predicts
        self._pending: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []
        self._locks, self._periods_at_risk = [False] * design.users, [0] * design.users
        self._form_filters()

    def estimate(self, window: np.ndarray) -> np.ndarray:
        self._outputs = self._cancellation.cancel(self._filters.conj() @ window)  # y = w̄ᴴSᴴr
        return self._outputs * self._scales

    def adapt(self, window: np.ndarray, symbols: np.ndarray, known: bool) -> None:
        misfits = np.abs(self._outputs - self._gains * symbols) ** 2 * self._scales
        means = symbols if known else soft_decision(self._outputs / self._noises, self.design)
        self._pending.append((window, means, misfits))
        if self._is_block_complete():
            windows, means, misfits = map(np.array, zip(*self._pending, strict=True))
            self._pending = []
            self._learn(windows, means.T, misfits.mean(axis=0))

    def weights(self) -> np.ndarray:
        return self._filters * self._scales[:, None]

    def signatures(self) -> np.ndarray:
        return self._signatures

    def rank(self, user: int) -> int:
        subspace, trackers = self._users[user]
        return trackers.modes_in_use(subspace.projection)

    def sinr(self, user: int) -> float:
        return float(self._sinrs[user])

    def whitened(self, vectors: np.ndarray) -> np.ndarray:
        return np.linalg.solve(self._covariance.last_factor, vectors.T).T

    def checks_signatures(self) -> bool:
        return self.design.row_length > self.design.channel_length and self._users[0][0].has_code

    def check_signature(self, user: int, is_locked: bool) -> int:
        (subspace, trackers), probe = self._users[user], self._probes[user]
        if not probe.is_due():
            return PENDING
        probe.end_period()
        match, self._locks[user] = OWN, is_locked
        is_weak = not is_locked or self.sinr(user) < tuning.CAPTURE_SINR
        self._periods_at_risk[user] = tuning.CAPTURE_PERIODS if is_weak else self._periods_at_risk[user] - 1
        is_at_risk = self._periods_at_risk[user] > 0
        if self.checks_signatures() and (
            is_at_risk or not subspace.is_learning_code or probe.direction is not None
        ):
            age, gain = self._schedule.age, self._gains[user]
            match = check_signature(probe, subspace, self._covariance, age, gain, is_at_risk)
        if match == OWN and is_locked:
            subspace.checkpoint(trackers.snapshot())
        return match

    def note_training(self) -> None:
        for probe in self._probes:
            probe.add_training_symbol()

    def reject_signature(self, user: int) -> None:
        self._covariance.add_interferer(self._probes[user].signature, self._probes[user].confidence)
        self._roll_back(user)

    def can_restart(self) -> bool:
        return not self._is_cell and self._users[0][0].has_checkpoint

    def restart(self) -> None:
        self._covariance = Covariance.white(self.design.taps)
        self._schedule.interrupt()
        self._roll_back(0)

    def _is_block_complete(self) -> bool:
        """A long block is cut short by new interference."""
        count = len(self._pending)
        if count >= self._schedule.block or self._schedule.age < tuning.SINGLE_SYMBOL_AGE:
            return True
        misfits = np.mean([misfit for *_, misfit in self._pending], axis=0)
        return count % self._least_block == 0 and bool(np.any(misfits > tuning.OUTLIER_POWER * self._noises))

    def _roll_back(self, user: int) -> None:
        (subspace, trackers), factor = self._users[user], self._factor_covariance()
        trackers.restart(subspace.roll_back(factor))
        self._noises[user] = 1
        self._retune(factor)
        self._form_filters()

    def _factor_covariance(self) -> np.ndarray:
        # Strong interferers that fade fill nearly all dimensions, and R's pivots then overstate the floor.
        floors = (self._noises * self._gains + 1e-20) / (np.sum(np.abs(self._filters) ** 2, axis=1) + 1e-30)
        most = (
            tuning.MOST_NOISE_FLOOR * floors.min() if self._schedule.age >= tuning.NOISE_FLOOR_AGE else np.inf
        )
        is_searching = not self._locks[0] and self.can_restart()
        loading = tuning.SEARCH_LOADING * self._users[0][0].verified_energy if is_searching else 0
        if (age := self._schedule.age) > tuning.OUTLIER_AGE:
            weakest = min(np.sum(np.abs(trackers.long_mean) ** 2) for _, trackers in self._users)
            # Interference is in the mean too, and must not count as signal.
            weakest -= tuning.CHANCE_SIGNATURE * self._covariance.trace / min(age, tuning.LONG_MEMORY)
            loading = max(loading, tuning.DISTORTION_LOADING * weakest)
        return self._covariance.factor(self.forgetting_factor, most, loading)

    def _retune(self, factor: np.ndarray) -> None:
        for subspace, _ in self._users:
            subspace.retune(factor)

    def _learn(self, windows: np.ndarray, symbols: np.ndarray, misfits: np.ndarray) -> None:
        """From a block of (count, taps) windows and (users, count) symbols."""
        count = len(windows)
        is_sampled = self._schedule.advance(count)
        limits = tuning.OUTLIER_POWER * self._noises
        is_outlier = (misfits > limits) & (self._schedule.age > tuning.OUTLIER_AGE)
        trusts = np.where(is_outlier, limits / (2 * np.maximum(misfits, limits)), 1)
        rate = count * max(tuning.NOISE_RATE, 1 / self._schedule.age)
        self._noises += rate * (np.minimum(misfits, limits) - self._noises)
        self._noises = np.maximum(self._noises, tuning.LEAST_NOISE)

        residuals = self._track(windows, symbols, trusts)
        for residual in residuals if is_sampled or is_outlier.any() else ():
            self._covariance.add(residual, self.forgetting_factor)

        if self._schedule.is_weighing_due():
            self._weigh()
        if is_outlier.any():
            self._schedule.interrupt()
        self._covariance.stride = self._schedule.stride
        self._update_subspaces(count)
        self._form_filters()

    def _track(self, windows: np.ndarray, symbols: np.ndarray, trusts: np.ndarray) -> np.ndarray:
        """Update the signatures, and return what they leave of the windows."""
        count, is_joint = len(windows), self._is_cell and self._schedule.age < tuning.JOINT_AGE
        regressors = self._schedule.age * self._decorrelator.regressors(symbols) if is_joint else symbols
        confidences = np.mean(np.abs(symbols) ** 2, axis=1)
        residuals = windows - symbols.T @ self._signatures
        # For one user this is the mean of r d*.
        measured = confidences[:, None] * self._signatures + regressors.conj() @ residuals / count
        for k, (subspace, trackers) in enumerate(self._users):
            self._probes[k].add(measured[k], symbols[k])
            trackers.set_block(max(count, self._least_block))
            trackers.update(
                measured[k], subspace.projection, confidences[k], count, count / self._schedule.age, trusts[k]
            )
        if self._is_cell and not is_joint:
            return residuals
        # Any of the signal that B misses would otherwise stay in R, and be suppressed for good.
        return windows - symbols.T @ np.array([trackers.snapshot() for _, trackers in self._users])

    def _weigh(self) -> None:
        signatures = [
            subspace.basis @ trackers.gains(subspace.projection) for subspace, trackers in self._users
        ]
        for (_, trackers), noise in zip(self._users, self._noises, strict=True):
            trackers.weigh(noise)
        axes = 2 if self.design.qpsk or self.design.real else 1  # relative to BPSK in complex noise
        self._schedule.set_pace(
            Conditions(
                step=max(trackers.step(subspace.projection) for subspace, trackers in self._users),
                noise=self._noises.mean(),
                efficiency=min(map(_squared_cosine, self._filters, signatures)),
                noise_to_signal=axes / self._sinrs.min(),
                is_locked=all(self._locks),
                is_steady=self._covariance.is_steady(),
                has_long_memory=(1 - self.forgetting_factor) * tuning.LEAST_STRIDE_MEMORY < 1,
            )
        )

    def _update_subspaces(self, count: int) -> None:
        schedule = self._schedule
        if weight := schedule.snapshot_weight():
            for subspace, trackers in self._users:
                subspace.add(trackers.snapshot(), weight, trackers.noise(count / schedule.age) / count)
        if schedule.is_refresh_due():
            self._refresh()
        elif self._covariance.is_stale(self.forgetting_factor, schedule.drift_interval):
            self._retune(self._factor_covariance())

    def _refresh(self) -> None:
        last = [trackers.gains(subspace.projection)[-1] for subspace, trackers in self._users]
        saturated = np.sum(np.abs(last) ** 2 > tuning.SPARE_MODE_SHARE * self._gains)
        factor, keep = self._factor_covariance(), self._schedule.begin_refresh(2 * saturated > len(last))
        changes = []
        for subspace, trackers in self._users:
            before = subspace.basis @ trackers.gains(subspace.projection)
            subspace.refresh(factor, trackers.long_mean, min(self._schedule.age, tuning.LONG_MEMORY), keep)
            after = subspace.basis @ trackers.gains(subspace.projection)
            changes.append(1 - _squared_cosine(before, after))
        self._schedule.end_refresh(max(changes))

    def _form_filters(self) -> None:
        modes = [(subspace, trackers.gains(subspace.projection)) for subspace, trackers in self._users]
        self._filters = np.array([subspace.projection @ gains for subspace, gains in modes])  # w = S w̄
        self._signatures = np.array([subspace.basis @ gains for subspace, gains in modes])
        self._gains = np.array([vdot(gains, gains).real for _, gains in modes])  # hᴴR⁻¹h
        self._scales = 1 / np.maximum(self._gains, tuning.LEAST_GAIN)
        self._sinrs = 1 / (self._scales * self._noises)
        self._cancellation = Cancellation(self._filters, self._signatures, self._noises, self.design)


def _squared_cosine(a: np.ndarray, b: np.ndarray) -> float:
    return float(abs(vdot(a, b)) ** 2 / (vdot(a, a).real * vdot(b, b).real + 1e-30))
