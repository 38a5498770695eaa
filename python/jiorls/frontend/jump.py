"""Notices lost samples that leave the signal within the taps, where the tracker would simply follow it."""

from __future__ import annotations

import numpy as np

JUMP_SPAN = 5  # channel estimates: two before a jump, the one that holds it, and two after
_LEAST_CHANGE = 0.3
_ABRUPTNESS = 16  # Fading changes the channel 4 times as much over two estimates as over one.


def find_jump(channels: np.ndarray) -> int | None:
    """The row at which consecutive whitened estimates leave one steady direction for another."""
    if len(channels) < JUMP_SPAN:
        return None
    products = np.square(np.abs(channels @ channels.conj().T), dtype=float)
    energies = np.sqrt(products.diagonal()) + 1e-30
    changes = 1 - products / np.outer(energies, energies)
    across, steady = changes.diagonal(2)[1:-1], changes.diagonal(1)
    is_jump = across > np.maximum(_ABRUPTNESS * np.maximum(steady[:-3], steady[3:]), _LEAST_CHANGE)
    return int(is_jump.argmax()) + 2 if is_jump.any() else None
