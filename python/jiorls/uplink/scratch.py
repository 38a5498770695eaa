"""Memory that is reused between calls: faulting in fresh pages costs more than the arithmetic on them."""

from __future__ import annotations

import math
import threading
from typing import Any

import numpy as np


class Scratch:
    def __init__(self) -> None:
        self._memory = np.empty(0, np.complex64)

    def __call__(self, *shape: int) -> np.ndarray:
        """An uninitialised complex64 array, valid until the next call."""
        size = math.prod(shape)
        if size > self._memory.size:
            self._memory = np.empty(size, np.complex64)
        return self._memory[:size].reshape(shape)


class Lock:
    """Keeps threads out of each other's scratch memory. Unlike threading's own, it can be pickled."""

    def __init__(self) -> None:
        self._lock = threading.RLock()

    def __enter__(self) -> None:
        self._lock.acquire()

    def __exit__(self, *_: Any) -> None:
        self._lock.release()

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Lock, ()
