"""Raw samples as they arrive on a pipe, from a radio's capture tool."""

from __future__ import annotations

import os
import select
import stat
import warnings
from collections.abc import Callable, Iterator

import numpy as np

from .. import checks
from . import containers
from .datatype import Datatype
from .descriptors import STANDARD, STDIN

_MOST_BYTES = 2**21  # in one piece
_POLL_SECONDS = 0.1


class Pipe:
    """Interleaved antennas in one of SigMF's datatypes. Its attributes are those of a `Recording`.

    `name` is "-" for standard input, or the path of a named pipe.
    """

    def __init__(
        self, name: str, format: str | None, sample_rate: float | None, num_channels: int | None
    ) -> None:
        self.paths = (name,)
        self.title = "standard input" if name == STANDARD else name
        if format is None or sample_rate is None:
            raise ValueError(f"{self.title} does not say what it holds; give --format and --sample-rate")
        if name == STANDARD and os.isatty(STDIN):
            raise ValueError("standard input is a terminal; pipe samples into it")
        self._datatype = Datatype.named(format)
        self.sample_rate = checks.number("sample_rate", sample_rate, 0, above_low=True)
        self.num_channels = checks.integer(
            "num_channels", 1 if num_channels is None else num_channels, 1, checks.MAX_ANTENNAS
        )
        self.is_real = not self._datatype.is_complex
        self.format_doubt = self._datatype.doubt
        if self.format_doubt:
            warnings.warn(f"{self.title}: {self.format_doubt}", stacklevel=2)
        if self._datatype.is_packed and self.num_channels > 1:
            raise ValueError(f"packed bits on {self.title} can hold only one antenna")

    @property
    def is_file(self) -> bool:
        """Whether standard input is redirected from a file, so that no writer has to be kept up with."""
        return self.paths[0] == STANDARD and stat.S_ISREG(os.fstat(STDIN).st_mode)

    def require_sample_rate(self) -> float:
        return self.sample_rate

    def pieces(self, should_stop: Callable[[], bool]) -> Iterator[np.ndarray]:
        """(num_channels, n) samples: all that have arrived, so pieces grow when the reader falls behind."""
        # A named pipe would block the opening, and so the stop, until it had a writer.
        name = self.paths[0]
        descriptor = os.dup(STDIN) if name == STANDARD else os.open(name, os.O_RDONLY | os.O_NONBLOCK)
        try:
            yield from self._pieces(descriptor, should_stop)
        finally:
            os.close(descriptor)

    def _pieces(self, descriptor: int, should_stop: Callable[[], bool]) -> Iterator[np.ndarray]:
        frame = 1 if self._datatype.is_packed else self._datatype.sample_bytes * self.num_channels
        data, is_open, is_checked = bytearray(), True, False
        while is_open and not should_stop():
            wait = _POLL_SECONDS
            while is_open and len(data) < _MOST_BYTES and select.select([descriptor], [], [], wait)[0]:
                data += (more := os.read(descriptor, _MOST_BYTES))
                is_open, wait = bool(more), 0
            if not is_checked:
                if is_open and len(data) < containers.HEAD_BYTES:
                    continue
                containers.check_raw_pipe(self.title, bytes(data[: containers.HEAD_BYTES]))
                is_checked = True
            if whole := len(data) // frame * frame:
                stored, data = np.frombuffer(data[:whole], np.uint8), data[whole:]
                values = self._datatype.decode(stored.reshape(-1, frame))
                yield (values if self.is_real else values.view(np.complex64)).T
        if data and not is_open:
            warnings.warn(
                f"{self.title} ended within a sample; its last {len(data)} byte(s) are left out",
                stacklevel=2,
            )
