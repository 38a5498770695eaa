"""The batch design of the paper's equations (8)-(10)."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ... import checks
from ...products import vdot

MAX_TAPS = 4096
_SINGULAR = 1e-12


class LeastSquaresDesign(NamedTuple):
    projection: np.ndarray  # S, (taps, rank)
    weights: np.ndarray  # w̄, (rank,): the filter is w = S w̄, and its output wᴴr
    squared_errors: np.ndarray  # equation (10), for the initial S and after each iteration


def design_least_squares(
    windows: Any, symbols: Any, *, rank: int = 4, forgetting_factor: float = 1.0, iterations: int = 1
) -> LeastSquaresDesign:
    """Alternate equations (8) and (9), from S = [I 0]ᵀ, on `windows` (count, taps) and their `symbols`.

    R_w, and then R̄, have rank one, so the inverses are pseudo-inverses. One iteration reaches the full-rank
    least-squares filter, whatever the rank, and more change nothing.
    """
    d = checks.vector("symbols", symbols)
    r = np.asarray(windows)
    if r.ndim != 2 or r.dtype.kind not in "iufc" or len(r) != d.size or not r.size:
        raise ValueError(
            f"windows must hold a row of numbers for each of the {d.size} symbols, not {r.shape}"
        )
    taps = checks.integer("the number of taps in windows", r.shape[1], 1, MAX_TAPS)
    r = checks.vector("windows", r.ravel()).reshape(r.shape)
    rank = checks.integer("rank", rank, 1, taps)
    forgetting_factor = checks.number("forgetting_factor", forgetting_factor, 0, 1, above_low=True)
    iterations = checks.integer("iterations", iterations, 0, 1000)

    memory = forgetting_factor ** np.arange(d.size)[::-1]
    covariance, p, energy = (r.T * memory) @ r.conj(), r.T @ (memory * d.conj()), memory @ np.abs(d) ** 2
    inverse = _inverse(covariance)

    def reduced_filter(s: np.ndarray) -> tuple[np.ndarray, float]:
        p_bar = s.conj().T @ p
        w_bar = _inverse(s.conj().T @ covariance @ s) @ p_bar  # (8)
        return w_bar, energy - vdot(p_bar, w_bar).real  # (10)

    projection = np.eye(taps, rank, dtype=complex)
    weights, error = reduced_filter(projection)
    errors = [error]
    for _ in range(iterations):
        # If the first taps see nothing of the symbols, w̄ = 0 would never be left: use the paper's w̄[0].
        w_bar = weights if weights.any() else np.eye(rank)[0]
        r_w = np.outer(w_bar, w_bar.conj())  # The printed sum over time would only scale S down and w̄ up.
        projection = inverse @ np.outer(p, w_bar.conj()) @ _inverse(r_w)  # (9)
        weights, error = reduced_filter(projection)
        errors.append(error)
    return LeastSquaresDesign(projection, weights, np.array(errors))


def _inverse(matrix: np.ndarray) -> np.ndarray:
    return np.linalg.pinv(matrix, _SINGULAR, hermitian=True)
