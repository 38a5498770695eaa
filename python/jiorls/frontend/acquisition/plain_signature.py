"""The paths that explain a signature, in plain NumPy. Twin of lib/frontend/signature.simd.cc."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np

from .. import tuning
from ..windows import energy, powers
from .whitening import tempered, whitening_matrix


def part_edges(count: int) -> np.ndarray:
    """Of the runs of symbols over which the channel is taken as fixed."""
    parts = max(count // tuning.STEADY_SYMBOLS, 2)
    return np.arange(parts + 1) * count // parts


class SignatureSolver:
    """Generalised least squares for the paths g in r[i] = d[i] C g + interference.

    The interference's covariance comes from what the `reference` d leaves unexplained.

    Args:
        vectors: (symbols, antennas, dimensions) r.
        shifts: (dimensions, delays) C, for one antenna.

    Attributes:
        noise, floor: the variance of white noise in r, and that which the whitening takes it to have.
    """

    def __init__(self, vectors: np.ndarray, reference: np.ndarray, shifts: np.ndarray) -> None:
        self._count, self._antennas, self._width = reference.size, vectors.shape[1], shifts.shape[1]
        wiped, edges = vectors.reshape(self._count, -1) * reference.conj()[:, None], part_edges(self._count)
        self._sizes = np.diff(edges)
        self._means = np.add.reduceat(wiped, edges[:-1]) / self._sizes[:, None]
        self._residuals, self._signature = (
            wiped - np.repeat(self._means, self._sizes, axis=0),
            wiped.mean(axis=0),
        )
        self._freedom = self._count - len(self._means)
        self._certain_energy = max(energy(self._signature) - 6 * energy(self._residuals) / self._count**2, 0)
        self._whitening = whitening_matrix(
            self._residuals, self._freedom, tuning.MODEL_ERROR * self._certain_energy
        )
        self.noise, self.floor = self._whitening.noise, self._whitening.floor
        self._raw_shifts = np.kron(np.eye(self._antennas), shifts.T)  # a row for each antenna and delay
        self._shifts = (self._raw_shifts @ self._whitening.matrix).T
        self._white_signature = self._signature @ self._whitening.matrix
        self._gram = self._shifts.conj().T @ self._shifts
        self._typical = np.mean(self._gram.diagonal().real) + 1e-30

    def paths(self) -> np.ndarray:
        """(antennas, delays)"""
        return self._paths.reshape(self._antennas, -1)

    def weights(self) -> np.ndarray:
        """The filter for those paths, whose output r @ weights is scaled to the reference."""
        white = (self._shifts @ self._paths).conj()
        return (self._whitening.matrix @ white / (self._white_signature @ white + 1e-30)).astype(np.complex64)

    def part_paths(self) -> np.ndarray:
        """(parts, antennas, delays): the paths in each part of the reference, with noise of unit variance."""
        loaded = self._gram + self._typical * np.eye(len(self._gram))
        estimator = np.linalg.solve(loaded, self._shifts.conj().T)
        noise = np.mean(powers(estimator).sum(axis=1)) + 1e-30
        paths = self._means @ self._whitening.matrix @ estimator.T * np.sqrt(self._sizes / noise)[:, None]
        return paths.reshape(len(paths), self._antennas, -1).astype(np.complex64)

    def sinr(self, delays: Sequence[int]) -> float:
        """Of one symbol over paths at those delays, for noise at the `floor`."""
        return energy(self._on_code(delays, self._whitening.matrix))

    def statistic(self, delays: Sequence[int]) -> float:
        """Of a test of those paths against noise."""
        matched, is_noise = (
            self._count * powers(self._on_code(delays, self._whitening.matrix)),
            self._whitening.is_noise,
        )
        return matched[is_noise].sum() + tempered(matched[~is_noise].sum(), self._freedom)

    def misfit(self, delays: Sequence[int], floor_share: float) -> float:
        """Interference is left as it is, up to that share of the signal's energy."""
        floor = max(self.floor, floor_share * self._certain_energy)
        whitener = whitening_matrix(self._residuals, self._freedom, floor).matrix
        on_code, size = energy(self._on_code(delays, whitener)), len(delays) * self._antennas
        scatter = powers((self._means - self._signature) @ whitener).sum(axis=1) @ self._sizes
        chance = min(scatter / (len(self._sizes) - 1) / len(whitener), 1) / self._count
        off_code = energy(self._signature @ whitener) - on_code - chance * (len(whitener) - size)
        return off_code / max(on_code - chance * size, 1e-30)

    @functools.cached_property
    def _paths(self) -> np.ndarray:
        """Sparse Bayesian learning: each delay's prior power is what the last round found there."""
        matched = paths = self._white_signature @ self._shifts.conj()
        variances = np.full(self._width, powers(matched).max() / self._typical**2 + 1e-30)
        for _ in range(tuning.SPARSE_ROUNDS):
            prior = np.tile(1 / (self._count * variances) + 1e-5 * self._typical, self._antennas)
            paths = np.linalg.solve(self._gram + np.diag(prior), matched)
            variances = powers(paths).reshape(self._antennas, -1).mean(axis=0) + 1e-30
            variances += 1e-3 * variances.max()
        return paths.astype(np.complex64)

    def _on_code(self, delays: Sequence[int], whitener: np.ndarray) -> np.ndarray:
        """The part of the whitened signature that paths at those delays explain."""
        rows = np.add.outer(self._width * np.arange(self._antennas), delays).ravel()
        columns = (self._raw_shifts[rows] @ whitener).T
        gram = columns.conj().T @ columns
        gram += (1e-6 * np.trace(gram).real + 1e-30) * np.eye(len(gram))
        return columns @ np.linalg.solve(gram, self._signature @ whitener @ columns.conj())


def steady_energies(responses: np.ndarray, places: np.ndarray) -> np.ndarray:
    """For each hypothesis, the energy of (parts, grid, antennas) `responses` that keeps one shape.

    `places` are (hypotheses, parts): the steps of the grid by which each part is moved first.
    """
    parts, grid = responses.shape[:2]
    whole, fraction = np.divmod(places[..., None] + np.arange(0, grid, 2), 1)
    # Wrapping round keeps each hypothesis to the same energy.
    before, after = (
        responses[np.arange(parts)[:, None], (whole.astype(int) + step) % grid] for step in (0, 1)
    )
    aligned = (before + fraction[..., None] * (after - before)).reshape(len(places), parts, -1)
    # Each Gram matrix's largest eigenvalue, from its powers' norms.
    gram = aligned @ aligned.conj().swapaxes(1, 2) / 2
    square = gram @ gram
    return np.sqrt(powers(square @ gram).sum(axis=(1, 2)) / (powers(square).sum(axis=(1, 2)) + 1e-300))
