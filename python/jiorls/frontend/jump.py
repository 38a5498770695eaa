"""Notices lost samples, after which the tracker would follow what is left in its taps, or another user."""

from __future__ import annotations

import numpy as np

SPAN = 7  # channel estimates: five before a jump, the one that may hold it, and one after
LEAST_CHANGE = 0.5
_ABRUPTNESS = 2.5  # Noise changes the estimates as much before, and fading more, for the lag is longer.
_MEMORY = 64  # estimates


def changes(channels: np.ndarray) -> np.ndarray:
    """For each pair of whitened rows, the share of one's energy that is not in the other's direction."""
    products = np.square(np.abs(channels @ channels.conj().T), dtype=float)
    energies = np.sqrt(products.diagonal()) + 1e-30
    return 1 - products / np.outer(energies, energies)


class JumpFinder:
    """Looks for a change of the channel that neither its last estimates nor its fading so far explain."""

    def __init__(self) -> None:
        self._usual, self._seen = 0.0, 0

    def find(self, channels: np.ndarray) -> int | None:
        """The row in which, or just after which, it jumps. Calls overlap by `SPAN` - 1 rows."""
        if len(channels) < SPAN:
            return None
        lag2, lag3, lag4, longest = map(changes(channels).diagonal, (2, 3, 4, SPAN - 1))
        steady, across = (lag4[:-2] + lag3[1:-2]) / 2, np.minimum(lag2[4:], lag3[3:])
        is_jump = across > np.maximum(_ABRUPTNESS * np.maximum(steady, self._usual), LEAST_CHANGE)
        self._seen = min(self._seen, _MEMORY) + longest.size
        self._usual += float(longest.sum() - self._usual * longest.size) / self._seen
        return int(is_jump.argmax()) + SPAN - 2 if is_jump.any() else None
