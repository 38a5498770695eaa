"""Guesses a user's symbols from a batch of windows and its code alone."""

from __future__ import annotations

import numpy as np

from ..products import vdot
from ..waveform.constellation import POINTS, decide

_CANDIDATES, _REFINEMENTS = 4, 4
_PHASE_SPAN = 31  # symbols over which the carrier phase is taken as fixed
_SAME = 0.7  # correlation above which two guesses are of the same user


def best_guess(
    windows: np.ndarray, shifts: np.ndarray, decisions: np.ndarray, modulation: str
) -> np.ndarray | None:
    """`decisions` itself, unless another sequence fits the code better. None if the windows are empty."""
    windows = np.where(np.isfinite(windows).all(axis=1, keepdims=True), windows, 0)
    powers = np.mean(np.abs(windows) ** 2, axis=1, keepdims=True)
    if not powers.any():
        return None
    if len(windows) < 4:
        return decisions
    # A spike would own the covariance.
    windows = windows / np.sqrt(np.maximum(powers / 4, np.median(powers[powers > 0])))
    white, white_shifts = _whitened(windows, shifts)
    # Capon's choice: the channels that leave most power after all else is suppressed come last.
    span = np.linalg.svd(white_shifts, full_matrices=False)[0]
    despread = white @ span.conj()

    # What a sample of this size puts off the code by chance.
    chance = (np.linalg.norm(white) ** 2 - np.linalg.norm(despread) ** 2) / len(white)

    def score(symbols: np.ndarray) -> float:
        """How well the symbols explain the windows through the code, less what shows another user."""
        signature = symbols.conj() @ white / np.sqrt(len(white))
        on_code = np.linalg.norm(signature @ span.conj()) ** 2
        off_code = np.linalg.norm(signature) ** 2 - on_code
        # The first term is monotonic in the likelihood when the interference is unknown.
        return float(on_code / (1 - off_code) - np.maximum(0, off_code - chance))

    guesses = []
    for output in despread.T[::-1][:_CANDIDATES]:
        guess = _decided(output, modulation)
        for space in despread, white:
            for _ in range(_REFINEMENTS):
                guess = _decided(space @ (guess @ space.conj()), modulation)
            guesses.append(guess)
    guess = max(guesses, key=score)
    steps, own_steps = (symbols[1:] * symbols[:-1].conj() for symbols in (guess, decisions))
    if score(guess) <= score(decisions) or np.mean((steps * own_steps.conj()).real) > _SAME:
        return decisions
    # Keep the phase that the output has had so far.
    turns = POINTS[modulation] / POINTS[modulation][0]
    return guess * turns[np.argmax((turns * vdot(decisions, guess)).real)]


def _whitened(windows: np.ndarray, shifts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Both through R^-1/2, with R loaded from its weaker half so that strong interferers are still nulled."""
    count, taps = windows.shape
    _, sizes, axes = np.linalg.svd(windows, full_matrices=False)
    floor = np.mean(sizes[sizes.size // 2 :] ** 2) / max(count, taps)
    loading = taps * max(floor, 1e-6)
    shrink = 1 - np.sqrt(loading / (sizes**2 + loading))

    def through(rows: np.ndarray) -> np.ndarray:
        return rows - (rows @ axes.conj().T * shrink) @ axes

    return through(windows) / np.sqrt(loading), through(shifts.T).T


def _decided(output: np.ndarray, modulation: str) -> np.ndarray:
    """Decisions after taking out the carrier phase, which a power of the output shows."""
    order = POINTS[modulation].size
    carrier = np.abs(output) ** 2 * np.exp(1j * order * np.angle(output / POINTS[modulation][0]))
    smooth = np.convolve(carrier, np.hanning(_PHASE_SPAN))[_PHASE_SPAN // 2 :][: output.size]
    return decide(output * np.exp(-1j * np.unwrap(np.angle(smooth)) / order), modulation)
