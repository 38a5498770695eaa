"""Phases as the kernel takes them: turns times 2^64, which wrap without losing accuracy."""

from __future__ import annotations

from typing import Any

import numpy as np

TURN = 2**64


def fixed_point(turns: Any) -> Any:
    return np.rint(np.fmod(turns, 1) * (TURN // 4)).astype(np.int64).astype(np.uint64) << np.uint64(2)
