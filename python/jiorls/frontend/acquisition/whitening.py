"""Filters that bring jammers and strong users down to the level of the noise."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..tuning import DYNAMIC_RANGE, SILENT_AMPLITUDE, SPIKE_LEVEL_CHIPS, SPIKE_POWER
from ..windows import matrix_of, powers, windows

_LONGEST_PREDICTOR = 8  # chips
_MOST_PREDICTOR_INPUTS = 36  # chips x antennas


def limited(chips: np.ndarray) -> np.ndarray:
    """(J, n) chips with spikes cut down, which would otherwise own a covariance."""
    levels = powers(chips).sum(axis=0)
    some = levels[:: levels.size // SPIKE_LEVEL_CHIPS | 1]
    limit = SPIKE_POWER * np.partition(some, rank := 9 * some.size // 10)[rank]
    return chips * np.sqrt(limit / np.maximum(levels, limit)) if 0 < limit < levels.max() else chips


def whitening_taps(chips: np.ndarray, order: int = 0, step: int = 1) -> np.ndarray:
    """(J, J, order + 1) taps A for which Σ_k A[k] x[t - order + k] is white, in space and time.

    This is the multichannel prediction-error filter. Dead or identical antennas give outputs of zero.
    With a `step`, only one chip in so many is predicted, and spikes must have been `limited` already.
    """
    antennas, count = len(chips), chips.shape[1] - order
    chips = limited(chips) if step == 1 else chips
    levels = np.sqrt(np.mean(powers(chips), axis=1, dtype=float))
    gains = (
        1 / np.maximum(levels, 1e-4 * levels.max()) if levels.max() > SILENT_AMPLITUDE else np.ones(antennas)
    )
    stacked = windows(chips * gains.astype(np.float32)[:, None], order + 1, 1, count)
    stacked = matrix_of(stacked[..., ::step], antennas * (order + 1))
    covariance = (stacked @ stacked.conj().T).astype(complex) / stacked.shape[1]
    covariance += DYNAMIC_RANGE * max(np.trace(covariance).real, 1) * np.eye(len(covariance))
    rows = np.linalg.inv(np.linalg.cholesky(covariance))[-antennas:]
    return (rows.reshape(antennas, order + 1, antennas) * gains).transpose(0, 2, 1).astype(np.complex64)


def predictor_order(antennas: int, chips: int) -> int:
    """As long as narrowband jammers need, and as that many chips can support."""
    return max(min(_LONGEST_PREDICTOR, _MOST_PREDICTOR_INPUTS // antennas - 1, chips // (32 * antennas)), 0)


def filtered(chips: np.ndarray, taps: np.ndarray) -> np.ndarray:
    """Shorter than `chips` by the order of `taps`, at the start."""
    if taps.shape[2] == 1:
        return taps[..., 0] @ chips
    weights, count = taps.transpose(0, 2, 1).reshape(len(taps), -1), chips.shape[1] - taps.shape[2] + 1
    return weights @ matrix_of(windows(chips, taps.shape[2], 1, count), weights.shape[1])


def whitened(
    chips: np.ndarray,
    in_time: bool = False,
    stride: int = 1,
    design: Callable[[np.ndarray, int], np.ndarray] = whitening_taps,
) -> np.ndarray:
    """`chips` at unit power through their own whitening filter; across antennas only, unless `in_time`.

    With `stride` samples to a chip the filter is still chip-spaced, and leaves their pulse as it is.
    `design` may be the kernel's twin of `whitening_taps`.
    """
    order = predictor_order(len(chips), chips.shape[1] // stride) if in_time else 0
    taps, white = design(np.ascontiguousarray(chips[:, ::stride]), order), np.zeros_like(chips)
    for phase in range(stride):
        white[:, stride * order + phase :: stride] = filtered(chips[:, phase::stride], taps)
    return white


class Whitening(NamedTuple):
    directions: np.ndarray  # orthonormal columns
    variances: np.ndarray  # that they are taken to have
    noise: float  # the variance of white noise
    floor: float  # the least of the `variances`

    @property
    def is_noise(self) -> np.ndarray:
        """For each direction, whether it holds nothing else."""
        return self.variances == self.floor

    @property
    def matrix(self) -> np.ndarray:
        """W for which rows @ W is white, with a column for each direction."""
        return (self.directions / np.sqrt(self.variances)).astype(np.complex64)

    @property
    def hermitian(self) -> np.ndarray:
        """The W that changes rows least."""
        return self.matrix @ self.directions.conj().T


def whitening_matrix(rows: np.ndarray, freedom: int, least_variance: float = 0) -> Whitening:
    """There are `freedom` independent rows, which may be fewer than the columns.

    Eigenvalues that white noise would give by chance (Marchenko-Pastur) are all taken as the noise floor, so
    only real interference is suppressed, and no direction counts as quieter than it is.
    """
    size, ratio = rows.shape[1], rows.shape[1] / freedom
    values, vectors = np.linalg.eigh(rows.conj().T @ rows / freedom)
    noise = float(np.median(values[-min(size, freedom) :])) / max(ratio, 1) / (1 - min(ratio, 1 / ratio) / 3)
    floor = max(noise, 10 * DYNAMIC_RANGE * float(values[-1]), least_variance, 1e-12)
    return Whitening(
        vectors, np.maximum(values.astype(float) - noise * (2 * ratio**0.5 + ratio), floor), noise, floor
    )


def tempered(statistic: Any, freedom: int) -> Any:
    """What a match in the directions of interference is worth, beside one in noise.

    Their power is known from only `freedom` symbols, and they may be real: the tail is then Student's.
    """
    return freedom / 2 * np.log1p(2 * statistic / freedom)
