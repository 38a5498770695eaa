"""Keeps BLAS to one thread: on small matrices its workers only spin, and take the other blocks' cores."""

from __future__ import annotations

import contextlib
import functools
import threading
from collections.abc import Iterator

from threadpoolctl import ThreadpoolController

_mutex, _restore, _users = threading.Lock(), contextlib.ExitStack(), 0


@functools.cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


@contextlib.contextmanager
def single_threaded() -> Iterator[None]:
    """The limit holds for the whole process, so the last thread to leave lifts it."""
    global _users
    with _mutex:
        if not _users:
            _restore.enter_context(_libraries().limit(limits=1))
        _users += 1
    try:
        yield
    finally:
        with _mutex:
            _users -= 1
            if not _users:
                _restore.close()
