"""Keeps BLAS to one thread: on small matrices its workers only spin, and take the other blocks' cores."""

from __future__ import annotations

import contextlib
import functools
import os
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from threadpoolctl import ThreadpoolController

_MEMORY_MAP = Path("/proc/self/maps")

_mutex, _users = threading.Lock(), 0
_limited: list[tuple[Any, int]] = []  # each library, and the threads that it had


class _Controller(ThreadpoolController):
    def _find_libraries_with_dl_iterate_phdr(self) -> None:
        """Reads the kernel's list instead, as later releases of threadpoolctl do.

        Debian 12's waits for the GIL while it holds the loader's lock, and an import in another thread waits
        for that lock while it holds the GIL.
        """
        if not _MEMORY_MAP.exists():
            super()._find_libraries_with_dl_iterate_phdr()
            return
        names = {os.fsdecode(line.split(maxsplit=5)[-1]) for line in _MEMORY_MAP.read_bytes().splitlines()}
        for name in names:
            if ".so" in name and os.path.exists(name):
                self._make_controller_from_path(name)


@functools.cache
def _libraries() -> list[Any]:
    return _Controller().select(user_api="blas").lib_controllers


def _set_threads(library: Any, count: int) -> None:
    """threadpoolctl 3.8 heeds only the first thread that asks, and GNU Radio's never seem to it to end."""
    getattr(library, "_real_set_num_threads", library.set_num_threads)(count)


@contextlib.contextmanager
def single_threaded() -> Iterator[None]:
    """The limit holds for the whole process, so the last thread to leave lifts it."""
    global _users
    with _mutex:
        if not _users:
            _limited[:] = [(each, count) for each in _libraries() if (count := each.num_threads or 1) > 1]
            for library, _ in _limited:
                _set_threads(library, 1)
        _users += 1
    try:
        yield
    finally:
        with _mutex:
            _users -= 1
            if not _users:
                for library, count in _limited:
                    _set_threads(library, count)
