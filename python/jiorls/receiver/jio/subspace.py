"""The slow filter: S = R⁻¹B, the paper's equation (9), where B spans one user's signatures."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...products import vdot
from .. import tuning
from ..filter import Design
from .code_fit import CodeFit, fit_paths
from .code_search import code_shifts, guess_code, refine_code


class _Checkpoint(NamedTuple):
    modes: np.ndarray
    signature: np.ndarray
    code: np.ndarray
    weight: float
    noise: float
    energy: float  # of the part of the signature that lies in B


class Subspace:
    """
    Attributes:
        basis: B, (taps, D).
        projection: S, (taps, D), with SᴴB = I.
        is_on_code: whether B lies in the span of the code; for a learnt code, unless a probe shows otherwise.
    """

    def __init__(self, design: Design, user: int) -> None:
        self._rank, self._sizes = design.rank, (design.rows, design.channel_length)
        self._shifts = None if design.shifts is None else design.shifts[user]
        chips = design.row_length - design.channel_length + 1
        self.is_learning_code = (
            self._shifts is None and design.channel_length // 2 < chips <= tuning.LONGEST_LEARNT_CODE
        )
        self._code = np.zeros(max(chips, 0), complex)
        self._fit = CodeFit(*self._sizes)
        self._history: list[np.ndarray] = []
        self._weight = self._noise = 0.0
        self.basis, self.projection, self._modes = np.zeros((3, design.taps, design.rank), complex)
        self.has_code = self._shifts is not None or self.is_learning_code
        self.is_on_code = not self.is_learning_code
        self._checkpoints: list[_Checkpoint] = []  # the verified one, and the latest

    @property
    def has_checkpoint(self) -> bool:
        return bool(self._checkpoints)

    @property
    def verified_energy(self) -> float:
        return self._checkpoints[0].energy

    def add(self, signature: np.ndarray, weight: float, noise: float) -> None:
        self._history.append(np.sqrt(weight) * signature)
        self._weight += weight
        self._noise += weight * noise

    def refresh(self, factor: np.ndarray, long_mean: np.ndarray, age: float, keep: float) -> None:
        """`age` counts the symbols in `long_mean`, and `keep` is the share of the past to carry on."""
        mean_weight = tuning.LONG_MEAN_WEIGHT * self._weight
        noise = self._noise + mean_weight / age
        history = np.column_stack([*self._history, np.sqrt(mean_weight) * long_mean])
        white = np.linalg.solve(factor, history)
        if self.is_learning_code:
            if age <= tuning.CODE_GUESS_AGE:
                self._code, self._fit = guess_code(long_mean, *self._sizes), CodeFit(*self._sizes)
            for _ in range(2 if age < tuning.CODE_SEARCH_AGE else 1):
                fitted, rotation = self._search(factor, white, noise)
        else:
            fitted = white if self._shifts is None else self._fitted(self._shifts, factor, white, noise)[0]
            rotation = _leading_vectors(fitted, self._rank)
        self._modes = factor @ fitted @ rotation
        self.retune(factor)

        # The history is compressed to D columns, without the long mean: that is added afresh each time.
        self._history = list(np.sqrt(keep) * (history[:, :-1] @ rotation[:-1]).T)
        self._weight *= keep
        self._noise *= keep
        self.is_on_code = not self.is_learning_code

    def retune(self, factor: np.ndarray) -> None:
        """A new S for the same span of B, by Gram-Schmidt in the metric R⁻¹."""
        white, largest = np.linalg.solve(factor, self._modes), 0.0
        for d, column in enumerate(white.T):
            for earlier in white.T[:d]:
                column -= vdot(earlier, column) * earlier
            size = vdot(column, column).real
            largest = max(largest, size)
            column *= size**-0.5 if size > tuning.NEGLIGIBLE_MODE * largest + 1e-30 else 0
        self.basis, self.projection = factor @ white, np.linalg.solve(factor.conj().T, white)

    def off_code_direction(self, signature: np.ndarray, factor: np.ndarray) -> tuple[np.ndarray, float]:
        """v = A⁻¹(h - F g) and ‖F g‖², where A = `factor` `factor`ᴴ, and g is such that vᴴF = 0."""
        self.is_on_code = True
        shifts = (
            code_shifts(self._checkpoints[0].code, *self._sizes) if self._shifts is None else self._shifts
        )
        fitted = shifts @ fit_paths(np.linalg.solve(factor, shifts), np.linalg.solve(factor, signature))
        return np.linalg.solve(factor @ factor.conj().T, signature - fitted), vdot(fitted, fitted).real

    def checkpoint(self, signature: np.ndarray) -> None:
        """Keep the present state. A capture may have just begun, so it counts only from the next call."""
        energy = float(np.linalg.norm(self.basis @ (self.projection.conj().T @ signature)) ** 2)
        latest = _Checkpoint(self._modes, signature, self._code, self._weight, self._noise, energy)
        self._checkpoints = [self._checkpoints[1] if self._checkpoints else latest, latest]

    def roll_back(self, factor: np.ndarray) -> np.ndarray:
        """Return to the verified checkpoint, and give its signature."""
        if not self._checkpoints:
            self.checkpoint(self.basis[:, 0])
        self._checkpoints[1] = self._checkpoints[0]
        self._modes, signature, self._code, self._weight, self._noise, _ = self._checkpoints[0]
        self._history = list(self._modes.T / np.sqrt(1 + tuning.LONG_MEAN_WEIGHT))
        self.retune(factor)
        return signature

    def _fitted(
        self, shifts: np.ndarray, factor: np.ndarray, white: np.ndarray, noise: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """The part of the whitened signatures that the code explains, and its paths."""
        white_shifts = np.linalg.solve(factor, shifts)
        paths = self._fit.paths(white_shifts, white, noise)
        return white_shifts @ paths, paths

    def _search(self, factor: np.ndarray, white: np.ndarray, noise: float) -> tuple[np.ndarray, np.ndarray]:
        """One round of paths from the code, then the code from the paths."""
        fitted, paths = self._fitted(code_shifts(self._code, *self._sizes), factor, white, noise)
        # A learnt code may be wrong, so what it misses is kept as far as that exceeds the noise.
        misfit = np.sum(np.abs(white - fitted) ** 2) + 1e-30
        fitted += max(tuning.LEAST_MISFIT_SHARE, 1 - 2 * noise * len(white) / misfit) * (white - fitted)
        rotation = _leading_vectors(fitted, self._rank)
        leading = rotation[:, : tuning.CODE_SEARCH_MODES]
        self._code = refine_code(white @ leading, paths @ leading, factor, self._sizes[0])
        return fitted, rotation


def _leading_vectors(signatures: np.ndarray, rank: int) -> np.ndarray:
    """The leading right singular vectors, by power iteration and deflation."""
    gram = signatures.conj().T @ signatures
    vectors, largest = np.zeros((len(gram), rank), complex), gram.diagonal().real.max()
    for d in range(rank):
        pivot = np.argmax(gram.diagonal().real)
        if not gram[pivot, pivot].real > tuning.NEGLIGIBLE_MODE * largest + 1e-30:
            break
        image = gram[:, pivot]
        for _ in range(tuning.POWER_ITERATIONS):
            vectors[:, d] = image / np.linalg.norm(image)
            image = gram @ vectors[:, d]
        gram = gram - np.outer(image, image.conj()) / vdot(vectors[:, d], image).real
    return vectors
