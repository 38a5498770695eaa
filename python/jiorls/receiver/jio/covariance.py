"""The covariance R of what is left once the wanted signals are taken out."""

from __future__ import annotations

import numpy as np

from ...products import vdot
from .. import tuning


class Covariance:
    """A blend of a long and a short mean of e eᴴ, loaded at the noise floor."""

    def __init__(self, taps: int) -> None:
        self._taps = taps
        self._short_memory = max(tuning.SHORT_MEMORY, tuning.SHORT_MEMORY_PER_TAP * taps)
        self.stride = 1  # One block in so many is being added.
        self._long, self._short = np.zeros((2, taps, taps), complex)
        self._long_weight = self._short_weight = self._foreseen = self._drifted = 0.0
        self._batch: list[np.ndarray] = []
        self._fresh, self._floor = 0, 1.0
        self.last_factor = self._loaded = np.eye(taps, dtype=complex)

    @classmethod
    def white(cls, taps: int) -> Covariance:
        """Starts from R = I."""
        covariance = cls(taps)
        covariance._long[:] = covariance._short[:] = np.eye(taps)
        covariance._long_weight = covariance._short_weight = tuning.RESTART_WEIGHT
        return covariance

    def add(self, residual: np.ndarray, forgetting_factor: float) -> None:
        self._batch.append(residual)
        self._fresh += 1
        if len(self._batch) == tuning.COVARIANCE_BATCH:
            self._flush(forgetting_factor)

    @property
    def trace(self) -> float:
        return float(np.trace(self._long).real)

    def is_steady(self) -> bool:
        return self._regression() < tuning.STEADY_REGRESSION

    def is_stale(self, forgetting_factor: float, drift_interval: float) -> bool:
        """Whether R has moved enough since the last `factor` to be worth another."""
        is_old = self._fresh * tuning.FACTORS_PER_MEMORY * (1 - forgetting_factor) >= 1
        is_drifting = self._short_share() > tuning.NOTABLE_SHORT_SHARE
        has_drifted = is_drifting and self._fresh >= drift_interval * self._short_memory
        return not self._batch and (is_old or has_drifted)

    def factor(self, forgetting_factor: float, most_floor: float, least_loading: float) -> np.ndarray:
        """The lower triangular C for which R = C Cᴴ. The noise floor is at most `most_floor`."""
        self._flush(forgetting_factor)
        taps, share, trace = self._taps, self._short_share(), self.trace
        blend = self._long + share * (self._short - self._long)
        samples = 1 / ((1 - share**2) / self._long_weight + share**2 / self._short_weight)
        # How far the spectrum is from flat, beyond what a sample of this size shows by chance.
        colour = taps * np.linalg.norm(self._long) ** 2 / max(trace**2, 1e-30) - 1 - taps / self._long_weight
        # The prior is worth this many symbols of white noise.
        prior = taps * tuning.PRIOR_PER_TAP / np.clip(colour, tuning.LEAST_COLOUR, 1)
        level = max(1, trace / taps)
        self._floor = max(self._floor, tuning.LEAST_NOISE_FLOOR * level)
        loading = max(prior / samples * self._floor, tuning.ROUNDING * np.sqrt(taps) * level, least_loading)
        self._loaded = blend + loading * np.eye(taps)
        factor = np.linalg.cholesky(self._loaded * samples / (samples + prior))
        # What each tap adds to those before it is mostly noise, however strong the interferers are.
        innovation = min(1 / np.mean(factor.diagonal().real ** -2), most_floor)
        self._floor *= (innovation / self._floor) ** min(1, self._fresh * tuning.NOISE_FLOOR_RATE)
        self._fresh, self.last_factor = 0, factor
        return factor

    def loaded_factor(self, loading: float) -> np.ndarray:
        """The Cholesky factor of the last R, plus `loading` I."""
        return np.linalg.cholesky(self._loaded + loading * np.eye(self._taps))

    def add_interferer(self, signature: np.ndarray, power: float) -> None:
        for mean in self._long, self._short:
            mean += power * np.outer(signature, signature.conj())

    def _regression(self) -> float:
        """Of each new batch on the drift (short mean less long): how well that has lately foretold it."""
        return float(self._foreseen / (self._drifted + tuning.LEAST_DRIFT))

    def _short_share(self) -> float:
        most = tuning.MOST_SHORT_SHARE / self.stride
        return min(max(self._regression() - tuning.CHANCE_SHORT_SHARE, 0), most)

    def _flush(self, forgetting_factor: float) -> None:
        if not self._batch:
            return
        count, residuals, self._batch = len(self._batch), np.array(self._batch), []
        sample = residuals.T @ residuals.conj() / count
        news, drift = sample - self._long, self._short - self._long
        keep = forgetting_factor**count
        self._long_weight = keep * self._long_weight + count
        self._short_weight = min(keep, np.exp(-count / self._short_memory)) * self._short_weight + count
        self._long += count / self._long_weight * news
        self._short += count / self._short_weight * (sample - self._short)

        fade = np.exp(-count / (tuning.DRIFT_MEMORIES * self._short_memory))
        scale = count / max(np.trace(self._long).real ** 2, 1e-30)
        self._foreseen = fade * self._foreseen + scale * vdot(drift, news).real
        self._drifted = fade * self._drifted + scale * vdot(drift, drift).real
