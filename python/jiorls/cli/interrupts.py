"""Ctrl-C, SIGTERM (timeout, systemd, docker stop) and SIGHUP (a closed terminal) end a command alike."""

from __future__ import annotations

import contextlib
import signal
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

_SIGNALS = signal.SIGINT, signal.SIGTERM, signal.SIGHUP
_SAME_REQUEST_SECONDS = 0.5  # `timeout` signals the process and then its group, which is one request.


@dataclass
class _Request:
    """To stop. There is one for the process, as there is one set of signal handlers."""

    is_deferred: bool = False
    number: int = 0
    time: float = 0.0


_request = _Request()


@contextlib.contextmanager
def handled() -> Iterator[None]:
    """Within, each of the signals raises KeyboardInterrupt, unless it was being ignored, as under nohup."""
    is_main = threading.current_thread() is threading.main_thread()
    numbers = [each for each in _SIGNALS if is_main and signal.getsignal(each) not in (signal.SIG_IGN, None)]
    usual = {number: signal.signal(number, _handle) for number in numbers}
    try:
        yield
    finally:
        for number, handler in usual.items():
            signal.signal(number, handler)
        _request.is_deferred, _request.number = False, 0


def defer() -> None:
    """From now on the first signal is only noted, so that the work can end in order. A second one raises."""
    _request.is_deferred = True


def received() -> int:
    """The number of the first signal, or 0 if none has come."""
    return _request.number


def _handle(number: int, _: Any) -> None:
    if not _request.number:
        _request.number, _request.time = number, time.monotonic()
        if not _request.is_deferred:
            raise KeyboardInterrupt
    elif time.monotonic() - _request.time > _SAME_REQUEST_SECONDS:
        raise KeyboardInterrupt
