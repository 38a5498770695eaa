"""Where the samples of one file lie. Each format's parser fills in a Stream, which does the reading."""

from __future__ import annotations

import bisect
import os
import sys
import weakref
from array import array
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from .. import checks
from .datatype import Datatype

# A given rate this near to the file's is a calibration; WAV, for one, can state only whole hertz.
RATE_TOLERANCE = 2e-4
_PIECE_VALUES = 1 << 16  # Converted at a time: small enough to stay in the cache.
_NATIVE = f"cf32_{sys.byteorder[0]}e"


class Source:
    """An open file, read by position: unlike a memory map, that leaves no pages resident."""

    def __init__(self, path: Path, descriptor: int | None = None) -> None:
        if descriptor is None:
            if not path.exists():
                raise FileNotFoundError(f"{path} does not exist")
            if not path.is_file():
                raise ValueError(
                    f"{path} is {'a folder' if path.is_dir() else 'a pipe or device'}, not a file"
                )
            descriptor = os.open(path, os.O_RDONLY)
        weakref.finalize(self, os.close, descriptor)
        self.path = path
        self.size = os.fstat(descriptor).st_size
        self._descriptor = descriptor

    def peek(self, offset: int, count: int) -> bytes:
        """Up to `count` bytes."""
        return os.pread(self._descriptor, count, offset) if offset < self.size else b""

    def fill(self, buffer: np.ndarray, offset: int) -> None:
        left = buffer.data.cast("B")
        while left:  # One call reads 2 GiB at most.
            if not (count := os.preadv(self._descriptor, [left], offset)):
                raise OSError(f"{self.path} was truncated while it was being read")
            left, offset = left[count:], offset + count


@dataclass(frozen=True)
class Hints:
    """What the user says about a file."""

    datatype: Datatype | None = None
    num_channels: int | None = None
    allow_truncated: bool = False
    sample_rate: float | None = None

    def incomplete(self, message: str) -> None:
        """Refuse with `message`, unless the user accepts what is there."""
        if not self.allow_truncated:
            raise ValueError(f"{message}. To read what is there, allow truncated input")


@dataclass
class Stream:
    """Runs of frames in a file. A frame holds one sample of each channel, or eight if they are packed bits.

    With several `planes`, the values of a frame are shared out among that many equal runs, one after another.
    """

    source: Source
    datatype: Datatype
    num_channels: int
    sample_rate: float | None = None
    planes: int = 1
    gain: float = 1.0  # for integers that do not fill their datatype
    metadata_paths: list[Path] = field(default_factory=list)
    discontinuities: list[int] = field(default_factory=list)

    def __post_init__(self) -> None:
        checks.integer(f"the channel count of {self.source.path}", self.num_channels, 1, checks.MAX_ANTENNAS)
        self.frame_bytes = self.num_channels * self.datatype.sample_bytes
        self._frame_samples = 8 if self.datatype.is_packed else 1
        self._offsets = array("q")
        self._starts = array("q", [0])  # Run i holds frames _starts[i] to _starts[i + 1].

    @property
    def num_samples(self) -> int:
        return self._starts[-1] * self._frame_samples

    def add_run(self, offset: int, size: int, hints: Hints, end: int | None = None) -> None:
        """Append the `size` bytes at `offset`, which should lie before `end`, by default the file's."""
        path = self.source.path
        present = max(0, min(size, (self.source.size if end is None else end) - offset))
        if present < size:
            hints.incomplete(f"{path} is truncated: {size - present:,} bytes of its samples are missing")
        frames, spare = divmod(present, self.frame_bytes)
        if spare:
            hints.incomplete(
                f"{path} is truncated, or is not {self.num_channels}-channel {self.datatype.name}: "
                f"it ends {spare} of {self.frame_bytes} bytes into a sample"
            )
        if frames:
            self._offsets.append(offset)
            self._starts.append(self._starts[-1] + frames)

    def read_into(self, out: np.ndarray, start: int) -> None:
        """Fill the (num_channels, count) complex64 array `out` from sample `start` on."""
        is_plain = self.num_channels == self.planes == 1 and self.datatype.is_complex
        if is_plain and self.datatype.name == _NATIVE:
            self._fill(out.view(np.uint8).reshape(1, -1, self.frame_bytes), start)
            return
        step = max(_PIECE_VALUES // (self.num_channels * self.datatype.values_per_sample), 1024)
        for done in range(0, out.shape[1], step):
            piece = out[:, done : done + step]
            first, skip = divmod(start + done, self._frame_samples)
            frames = -(-(skip + piece.shape[1]) // self._frame_samples)
            stored = np.empty((self.planes, frames, self.frame_bytes // self.planes), np.uint8)
            self._fill(stored, first)
            if is_plain:
                self.datatype.decode(stored.reshape(1, -1), out=piece.view(np.float32))
                continue
            values = self.datatype.decode(stored)[:, skip : skip + piece.shape[1]]
            if self.datatype.is_complex and values.shape[2] == 1:
                piece.real, piece.imag = values[::2, :, 0], values[1::2, :, 0]
            else:
                samples = values.view(np.complex64) if self.datatype.is_complex else values
                piece[:] = samples.transpose(0, 2, 1).reshape(piece.shape)
        if self.gain != 1:
            out *= self.gain

    def _fill(self, stored: np.ndarray, first: int) -> None:
        """Read the frames from `first` on into the (planes, count, bytes) array `stored`."""
        _, count, width = stored.shape
        run = bisect.bisect_right(self._starts, first) - 1
        done = 0
        while done < count:
            length = self._starts[run + 1] - self._starts[run]
            within = first + done - self._starts[run]
            taken = min(length - within, count - done)
            for plane in range(self.planes):
                offset = self._offsets[run] + (plane * length + within) * width
                self.source.fill(stored[plane, done : done + taken], offset)
            done += taken
            run += 1
