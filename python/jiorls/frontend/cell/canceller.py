"""Fits each user's replica to the samples through a fading multipath channel."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import fft, linalg, ndimage

from ..acquisition.whitening import whitening_matrix
from ..kernels import KERNELS
from ..settings import Settings
from ..tuning import PATH_BLOCK_MULTIPLE
from ..windows import energy, powers
from .replica import Replica

FEWEST_BLOCKS = 4  # in which a channel can be told from noise
_BLOCK_CHIPS = 256  # over which the channel is taken as fixed
_LEAST_EIGENVALUE = 1e-4  # of the replica's spectrum, relative to its peak, that is worth fitting
_FULL_BLOCK = 0.4  # of the greatest energy that the replica has in a block
_SPECTRUM_BLOCKS = 64  # from which the replica's spectrum is measured
_MOST_MODES = 8
_SPECTRUM_SMOOTHING = np.array([1, 2, 3, 2, 1]) / 9
_WORTH_REFITTING = 2.0  # times the power of the residual
_CAUTION = 2.0  # times the noise, below which a coefficient is dropped
_JAMMER_CAUTION = 3.0  # the same, for a direction that holds interference. Empirical.


def block_length(settings: Settings) -> int:
    return PATH_BLOCK_MULTIPLE * math.ceil(_BLOCK_CHIPS * settings.samples_per_chip / PATH_BLOCK_MULTIPLE)


def tap_delays(settings: Settings) -> range:
    """In samples: at least every half chip, from a chip before the receiver's window to one after it."""
    spacing = max(int(settings.samples_per_chip / 2), 1)
    lead = spacing * math.ceil(settings.samples_per_chip / spacing)
    return range(-lead, math.ceil(settings.delays * settings.samples_per_chip) + 1, spacing)


class Cancellation:
    """(J, n) `samples` from sample `first` on, less every replica through its own channel.

    Attributes:
        residual: what is left.
    """

    def __init__(self, replicas: Sequence[Replica], samples: np.ndarray, first: int) -> None:
        self._padded = np.pad(samples, ((0, 0), (0, -samples.shape[1] % block_length(replicas[0].settings))))
        self.residual = self._padded[:, : samples.shape[1]]
        self._fits = [list(_path_fits(replica, first, self._padded.shape[1])) for replica in replicas]
        fits = [fit for own in self._fits for fit in own]
        for fit in fits:
            fit.refit(self._padded)
        # A fit's error grows with the power that it was made among, which the later fits have since lowered.
        left, removed = energy(self._padded), np.cumsum([fit.energy for fit in fits])
        for fit, so_far in zip(fits, removed, strict=True):
            if removed[-1] - so_far > _WORTH_REFITTING * left:
                fit.refit(self._padded)

    def with_user(self, user: int) -> np.ndarray:
        """The samples less all the other users."""
        samples = self._padded.copy()
        for fit in self._fits[user]:
            samples[:, fit.span] += fit.samples
        return samples[:, : self.residual.shape[1]]


def _path_fits(replica: Replica, first: int, count: int) -> Iterator[PathFit]:
    """One for each channel of each burst, on the blocks that it reaches of `count` samples from `first`."""
    block, delays = block_length(replica.settings), tap_delays(replica.settings)
    for burst in replica.bursts(first - delays[-1], first + count - delays[0]):
        low = max((burst.first + delays[0] - first) // block * block, 0)
        high = min(math.ceil((burst.end + delays[-1] - first) / block) * block, count)
        for waveform in replica.waveforms(burst, first + low - delays[-1], first + high - delays[0]):
            yield PathFit(replica.settings, waveform, slice(low, high))


class PathFit:
    """x_j[t] ≈ Σ_k g_jk(t) s[t - delay_k], for one replica s over a few dozen blocks.

    Least squares gives each block's gains. They are then reduced to the few modes that stand above their
    noise, and smoothed in time by a Wiener filter, since whatever the fit picks up of the other users would
    be subtracted from them.

    Attributes:
        span, samples: where the fit lies in the samples, and its (J, n) values there.
    """

    def __init__(self, settings: Settings, replica: np.ndarray, span: slice) -> None:
        """`replica` runs from the largest delay before the samples' `span` to the smallest after it."""
        self._kernel, self._replica, delays = KERNELS[settings.implementation], replica, tap_delays(settings)
        self._spacing, self._taps, self.span = delays.step, len(delays), span
        own = replica[(self._taps - 1) * self._spacing :]
        self._blocks = own.size // block_length(settings)
        parts = own.view(np.float32).reshape(self._blocks, -1)
        self._energies = energies = np.einsum("ij,ij->i", parts, parts)
        mean = self._autocorrelation(own)
        values, vectors = np.linalg.eigh(linalg.toeplitz(mean))
        is_kept = values > _LEAST_EIGENVALUE * values[-1] + 1e-30
        self._basis = (vectors[:, is_kept] / np.sqrt(values[is_kept])).astype(np.complex64)
        # A block in which a burst starts or ends shows the channel poorly, and takes the nearest full one's.
        self._full = np.flatnonzero(energies > _FULL_BLOCK * energies.max())
        self._nearest = np.searchsorted((self._full[1:] + self._full[:-1]) / 2, np.arange(self._blocks))
        # The gains, in a basis in which the replica's delays are uncorrelated.
        self._fitted = np.zeros((self._blocks, settings.num_antennas, self._basis.shape[1]), np.complex64)
        self.samples = np.zeros((settings.num_antennas, own.size), np.complex64)

    @property
    def energy(self) -> float:
        return float(powers(self._fitted).sum(axis=(1, 2)) @ self._energies)

    def refit(self, residual: np.ndarray) -> None:
        """Improve the fit from (J, n) samples that it has been subtracted from, and keep them so."""
        full = self._full
        errors = self._correlate(np.ascontiguousarray(residual[:, self.span]))[full] @ self._basis.conj()
        measured = self._fitted[full] + errors / self._energies[full, None, None]
        if full.size >= FEWEST_BLOCKS and measured.size and np.isfinite(energy(measured)):
            fitted = _denoised(measured.reshape(full.size, -1)).reshape(measured.shape)[self._nearest]
            if self._fitted.any():
                residual[:, self.span] += self.samples
            gains = ((fitted - self._fitted) @ self._basis.T).astype(np.complex64, copy=False)
            self._kernel.add_paths(gains, self.samples, self._replica, self._spacing)
            residual[:, self.span] -= self.samples
            self._fitted = fitted

    def _autocorrelation(self, own: np.ndarray) -> np.ndarray:
        """Of the replica, at each tap's delay, over its strongest run of blocks."""
        count, block = min(self._blocks, _SPECTRUM_BLOCKS), own.size // self._blocks
        first = int(np.convolve(self._energies, np.ones(count), "valid").argmax())
        gains, part = (
            np.empty((count, 1, self._taps), np.complex64),
            own[None, first * block : (first + count) * block],
        )
        replica = self._replica[first * block :][: part.size + self._replica.size - own.size]
        self._kernel.correlate_paths(gains, part, replica, self._spacing)
        return gains.sum(axis=(0, 1), dtype=complex) / (self._energies[first : first + count].sum() + 1e-30)

    def _correlate(self, samples: np.ndarray) -> np.ndarray:
        gains = np.empty((self._blocks, len(samples), self._taps), np.complex64)
        self._kernel.correlate_paths(gains, samples, self._replica, self._spacing)
        return gains


def _denoised(rows: np.ndarray) -> np.ndarray:
    """Of (blocks, dimensions): a channel changes slowly, in a few modes, and noise is new in each block."""
    spectrum = fft.dct(rows, norm="ortho", axis=0)
    fast = spectrum[len(rows) // 3 :]
    whitening = whitening_matrix(fast, len(fast))
    whitener, is_noise = whitening.matrix, whitening.is_noise
    white = spectrum @ whitener
    slow = white[: max(len(rows) // 2, 1)]
    modes = np.linalg.eigh(slow.conj().T @ slow)[1][:, -_MOST_MODES:]
    courses = white @ modes
    # Each mode was chosen for its power, so noise is stronger in it than elsewhere.
    noise = _CAUTION * (1 + (white.shape[1] / len(slow)) ** 0.5) ** 2 / 2
    power = powers(courses)
    level = ndimage.convolve1d(power, _SPECTRUM_SMOOTHING, axis=0)
    courses *= (1 - noise / (np.minimum(level, 3 * power + level / 2) + 1e-30)).clip(0)
    kept = courses @ modes.conj().T
    # Along a jammer, a little noise in the estimate is much in the samples. Each mode that was kept has
    # brought about one unit of it to each direction.
    brought = np.sum(powers(courses).sum(axis=0) / (power.sum(axis=0) + 1e-30))
    kept *= np.where(
        is_noise, 1, (1 - _JAMMER_CAUTION * brought / (powers(kept).sum(axis=0) + 1e-30)).clip(0)
    )
    # The whitener's columns are orthogonal, so its inverse is its scaled conjugate transpose.
    return fft.idct(kept @ (whitener / powers(whitener).sum(axis=0)).conj().T, norm="ortho", axis=0)
