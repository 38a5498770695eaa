"""Estimates the wanted user's channel through the interference, given its symbols."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from .settings import Settings
from .windows import cholesky, energy, equalising_gains, shifted_codes, windows

# Longer space-time vectors are despread first; of those that are still too long, some antennas are left out.
_MOST_CHIPS, _MOST_DESPREAD = 200, 512
_GUARD_TAPS = 4  # Despread on either side of the paths, where they see the interference alone.
_COHERENT_SYMBOLS = 32
_MEMORY = 1000  # symbols
_EMPTY_SHARE = 0.003  # of the power: what is expected of a tap that has had no path so far
_CAUTION = 0.4  # the whitened energy that a direction must promise to count half


class Estimate(NamedTuple):
    channels: np.ndarray  # (stretches of symbols, antennas * taps)
    delays: np.ndarray  # (taps, taps): their mean outer product over delay, with the noise taken out
    noise: np.ndarray  # (taps,): the noise on the diagonal of one stretch's outer product
    misfit: float  # energy that follows the symbols but not the code, over that which follows both
    misfit_error: float


class ChannelEstimator:
    """Watches `taps` delays, from `first_tap` chips after each symbol's start.

    `observe` needs `length(count)` chips, from `first` on. With F the code at each delay and antenna, and R
    the covariance of all else, `filter` turns an observation into F's coordinates with white noise.
    """

    def __init__(self, settings: Settings, first_tap: int, taps: int) -> None:
        self._spacing, self._taps = settings.spreading_gain, taps
        self._antennas, self.first = settings.num_antennas, first_tap
        signatures = shifted_codes(settings.code, taps)
        self._window, self._despreader = len(signatures), None
        if self._antennas * (self._spacing + settings.taps - 1) > _MOST_CHIPS:
            wide = shifted_codes(settings.code, taps + 2 * _GUARD_TAPS)
            self._window, self._despreader = len(wide), wide.conj()
            self.first -= _GUARD_TAPS
            signatures = self._despreader.T @ wide[:, _GUARD_TAPS:-_GUARD_TAPS]
            self._antennas = min(self._antennas, _MOST_DESPREAD // len(signatures))
        self._signatures = np.kron(np.eye(self._antennas, dtype=np.float32), signatures)
        self._gains: np.ndarray | None = None
        self._scatter = np.zeros((len(self._signatures),) * 2, np.complex64, "F")  # Its lower triangle.
        self._weight = self._power = 0.0
        self._noise_floor = np.inf

    def length(self, count: int) -> int:
        return (count - 1) * self._spacing + self._window

    def observe(self, chips: np.ndarray, count: int) -> np.ndarray:
        """One row for each of `count` symbols."""
        chips = chips[: self._antennas]
        if self._gains is None:
            self._gains = equalising_gains(chips).astype(np.complex64)
        vectors = windows(chips * self._gains, count, self._spacing, self._window)
        if self._despreader is not None:
            vectors = vectors.reshape(-1, self._window) @ self._despreader
        return vectors.reshape(count, -1)

    def learn(self, observed: np.ndarray, reference: np.ndarray) -> Estimate:
        """Update `filter` with symbols whose values, of unit size, are `reference`."""
        all_sums, size = _sums(observed, reference)
        # The interference is learnt from the latest symbols only; earlier ones would add cost and age.
        stretches = min(len(all_sums), _MEMORY // size)
        sums, count = all_sums[-stretches:], stretches * size
        total = blas.cherk(1, observed[: len(all_sums) * size][-count:].T, lower=True)
        residual = blas.cherk(-1, sums.T, 1, total, lower=True)
        kept, freedom = _MEMORY / (_MEMORY + count), max(count - stretches, 1)
        self._scatter = kept * self._scatter + residual
        self._power = kept * self._power + float(total.trace().real)
        self._weight = kept * self._weight + freedom
        self._refresh()

        channels = self._channels(all_sums, size)
        by_delay, errors = channels.reshape(-1, self._taps), self._errors / size
        delays = by_delay.T @ by_delay.conj() / len(channels) - errors

        # Whitened, so that a jammer or a strong user does not drown the comparison.
        inside = energy(sums @ self.filter) + 1e-30
        terms = stretches * (len(self.filter) - self.filter.shape[1])
        outside = energy(sums @ self._inverse.T) - inside - self._noise_gain * terms
        misfit, error = outside / inside, self._noise_gain * terms**0.5 / inside
        return Estimate(channels, delays.real, errors.diagonal().real, misfit, error)

    def channels(self, observed: np.ndarray, reference: np.ndarray) -> np.ndarray:
        """`Estimate.channels` alone, with `filter` as it is."""
        return self._channels(*_sums(observed, reference))

    def whitened(self, channel: np.ndarray) -> np.ndarray:
        """`channel` in the coordinates of the filter's output."""
        return self._whiten @ channel

    def focused(self, profile: np.ndarray, power: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """`filter`, and the matrices to and from its coordinates, turned down where no path is expected.

        These are the Wiener weights for a channel of that delay `profile` and `power`. They leave a
        demodulator few directions in which another user could capture it during a fade.
        """
        prior = np.tile(profile + _EMPTY_SHARE, self._antennas) * (power / self._antennas)
        weighted = self._unwhiten * np.sqrt(_CAUTION / (prior + 1e-20)).astype(np.float32)[:, None]
        inverse_weights = weighted.conj().T @ weighted
        np.einsum("ii->i", inverse_weights)[:] += 1
        widen = cholesky(inverse_weights)
        narrow = lapack.ctrtri(widen, lower=True)[0]
        return self.filter @ narrow.T, narrow @ self._whiten, self._unwhiten @ widen

    def adopted(self, channel: np.ndarray, other: ChannelEstimator) -> np.ndarray:
        """A channel that `other` has estimated, under this one's antenna gains."""
        assert self._gains is not None and other._gains is not None
        return (channel.reshape(self._antennas, -1) * self._gains / other._gains).ravel()

    def _channels(self, sums: np.ndarray, size: int) -> np.ndarray:
        return (sums @ self.filter @ self._unwhiten.T) * np.float32(size**-0.5)

    def _refresh(self) -> None:
        covariance = self._scatter * np.float32(1 / self._weight)
        diagonal = np.einsum("ii->i", covariance)
        size, trace = len(diagonal), float(diagonal.real.sum())
        # Oracle-approximating shrinkage: towards white noise, as far as the structure could be chance.
        structure = 2 * energy(covariance.T) - energy(diagonal) - trace**2 / size
        shrinkage = trace**2 / max(self._weight * structure, trace**2, 1e-30)
        covariance *= np.float32(1 - shrinkage)
        unloaded, floor = diagonal.copy(), 1e-5 * self._power / self._weight / size + 1e-20
        loading = shrinkage * trace / size
        # That much loading would hide a user among much stronger ones, so the noise floor sets a limit.
        for _ in range(3 if self._noise_floor == np.inf else 1):
            if shrinkage < 0.5:
                loading = min(loading, self._noise_floor * size / self._weight)
            diagonal[:] = unloaded + loading + floor
            inverse = lapack.ctrtri(cholesky(covariance), lower=True)[0]
            self._noise_floor = size / energy(inverse.T)
            if loading < 2 * self._noise_floor * size / self._weight:
                break

        # Noise that the covariance has not seen comes out stronger; this is its leave-one-out estimate.
        fitted = max(size - size * (loading + floor) / self._noise_floor, 0)
        own_gain = fitted / size / (1 - shrinkage) if shrinkage < 0.99 else 1
        self._inverse, self._noise_gain = inverse, own_gain / max(1 - fitted / self._weight, 0.1)

        signatures = inverse @ self._signatures
        gram = blas.cherk(1, signatures.T, lower=True).conj()
        np.einsum("ii->i", gram)[:] *= 1 + 1e-5
        self._whiten = cholesky(gram).conj().T
        self._unwhiten = lapack.ctrtri(self._whiten)[0]
        self.filter = inverse.T @ (signatures @ self._unwhiten).conj()
        by_delay = self._unwhiten.reshape(self._antennas, self._taps, -1).swapaxes(0, 1)
        by_delay = by_delay.reshape(self._taps, -1)
        self._errors = by_delay @ by_delay.conj().T


def _sums(observed: np.ndarray, reference: np.ndarray) -> tuple[np.ndarray, int]:
    """Orthonormal sums over runs of symbols in which the channel stays the same, and the runs' length.

    The few symbols that are left over are not used.
    """
    number = max(round(len(observed) / _COHERENT_SYMBOLS), 1)
    size = len(observed) // number
    weights = reference[: number * size].conj().reshape(number, 1, size) * np.float32(size**-0.5)
    return (weights @ observed[: number * size].reshape(number, size, -1))[:, 0], size
