"""Recorded IQ in any supported format, as one array of antennas."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from .. import checks
from . import gr_metadata, heimdall, npy, raw, sdrangel, sigmf_reader, wav
from .datatype import Datatype
from .stream import RATE_TOLERANCE, Hints, Source, Stream

_PARSERS = wav, npy, gr_metadata, heimdall, sdrangel


class Recording:
    """Samples of `num_channels` antennas, read on demand and from any thread. See `open_recording`.

    Attributes:
        num_channels, num_samples: the shape of the whole recording.
        sample_rate: in Hz, or None if neither the files nor the caller gave one.
        is_real: whether the files hold real samples rather than I/Q.
        format_doubt: if only a name such as .s16 made them real, a sentence that says so; otherwise None.
        paths: every file that is read, metadata included.
        discontinuities: ascending indices of the samples before which the files say that time jumps.
    """

    def __init__(self, streams: list[Stream], sample_rate: float | None) -> None:
        self._streams = streams
        self.num_channels = sum(stream.num_channels for stream in streams)
        self.num_samples = min(stream.num_samples for stream in streams)
        self.sample_rate = sample_rate
        self.is_real = not streams[0].datatype.is_complex
        self.format_doubt = streams[0].datatype.doubt
        paths = (path for stream in streams for path in (stream.source.path, *stream.metadata_paths))
        self.paths = tuple(dict.fromkeys(paths))
        jumps = {index for stream in streams for index in stream.discontinuities}
        self.discontinuities = tuple(sorted(index for index in jumps if 0 < index < self.num_samples))

    def require_sample_rate(self) -> float:
        """The sample rate, for callers that cannot do without it."""
        if self.sample_rate is None:
            raise ValueError(f"{self.paths[0]} does not state its sample rate; give it (--sample-rate HZ)")
        return self.sample_rate

    def read(self, start: int = 0, count: int | None = None) -> np.ndarray:
        """(num_channels, count) complex64 samples from `start` on: fewer at the end, and all by default."""
        start = min(checks.integer("start", start, 0), self.num_samples)
        left = self.num_samples - start
        count = left if count is None else min(checks.integer("count", count, 0), left)
        samples = np.empty((self.num_channels, count), np.complex64)
        row = 0
        for stream in self._streams:
            stream.read_into(samples[row : row + stream.num_channels], start)
            row += stream.num_channels
        return samples

    def __repr__(self) -> str:
        rate = "an unknown rate" if self.sample_rate is None else f"{self.sample_rate:.10g} S/s"
        kind = "real" if self.is_real else "I/Q"
        return f"<Recording {self.paths[0]}: {self.num_channels} x {self.num_samples} {kind} at {rate}>"


def open_recording(
    paths: Any,
    *,
    format: str | None = None,
    sample_rate: float | None = None,
    num_channels: int | None = None,
    allow_truncated: bool = False,
) -> Recording:
    """Open a recording, or a list of them with one for each antenna.

    It may be SigMF, raw samples, WAV or .npy, or come from a File Meta Sink, SDRangel or a KrakenSDR.

    Args:
        format: a SigMF datatype, such as "ci16_le", where the file or its extension does not say;
            "bits" for real 1-bit samples that are packed eight to a byte.
        sample_rate: in Hz, where the file does not say.
        num_channels: the antennas in all files together. Raw files are taken to interleave that many.
        allow_truncated: read what is there of a truncated file, and cut unequal files to the shortest.

    An argument that contradicts a file raises ValueError, as does a file that is damaged or ambiguous.
    """
    files = _checked_paths(paths)
    if sample_rate is not None:
        sample_rate = checks.number("sample_rate", sample_rate, 0, above_low=True)
    per_file = None
    if num_channels is not None:
        num_channels = checks.integer("num_channels", num_channels, 1, checks.MAX_ANTENNAS)
        per_file, spare = divmod(num_channels, len(files))
        if spare:
            raise ValueError(f"{num_channels} channels cannot be shared equally among {len(files)} files")
    datatype = None if format is None else Datatype.named(format)
    hints = Hints(datatype, per_file, checks.flag("allow_truncated", allow_truncated), sample_rate)

    streams = _without_repeats([(path, stream) for path in files for stream in _open(path, hints)])
    for stream in streams:
        _check_stream(stream, datatype)
    _check_alike(streams, hints)
    recording = Recording(streams, _agreed_rate(streams, sample_rate))
    checks.integer("the number of channels", recording.num_channels, 1, checks.MAX_ANTENNAS)
    if num_channels not in (None, recording.num_channels):
        raise ValueError(
            f"{num_channels} channel(s) were asked for, but there are {recording.num_channels} "
            f"in {', '.join(map(str, files))}"
        )
    if recording.format_doubt:
        warnings.warn(f"{files[0]}: {recording.format_doubt}", stacklevel=2)
    return recording


def _checked_paths(paths: Any) -> list[Path]:
    names = list(paths) if isinstance(paths, Iterable) and not isinstance(paths, str | bytes) else [paths]
    if not names or not all(isinstance(name, str | bytes | os.PathLike) and name for name in names):
        raise ValueError(f"paths must be a file name or a list of them, not {paths!r}")
    checks.integer("the number of files", len(names), 1, checks.MAX_ANTENNAS)
    return [Path(os.path.expanduser(os.fsdecode(name))) for name in names]


def _open(path: Path, hints: Hints) -> list[Stream]:
    if description := sigmf_reader.find(path):
        return sigmf_reader.parse(description, hints)
    source = Source(path)
    if not source.size:
        raise ValueError(f"{path} is empty")
    parser = next((each for each in _PARSERS if each.recognises(source)), raw)
    return [parser.parse(source, hints)]


def _without_repeats(opened: list[tuple[Path, Stream]]) -> list[Stream]:
    """A pattern such as `capture.*` names both the data and the metadata of one recording."""
    kept: list[tuple[Path, Stream]] = []
    for path, stream in opened:
        twin = next((name for name, other in kept if other.source.path.samefile(stream.source.path)), None)
        if twin is None:
            kept.append((path, stream))
        elif twin.exists() and path.exists() and twin.samefile(path):
            raise ValueError(f"{twin} and {path} are the same file; each antenna needs its own")
    return [stream for _, stream in kept]


def _check_stream(stream: Stream, datatype: Datatype | None) -> None:
    path = stream.source.path
    if datatype and datatype.name != stream.datatype.name:
        raise ValueError(f"the format was given as {datatype.name}, but {path} holds {stream.datatype.name}")
    if not stream.num_samples:
        raise ValueError(f"{path} holds no samples")


def _check_alike(streams: list[Stream], hints: Hints) -> None:
    first = streams[0]
    for other in streams[1:]:
        if other.datatype.is_complex != first.datatype.is_complex:
            raise ValueError(
                f"real and I/Q files cannot be mixed: {first.source.path} holds {first.datatype.name} "
                f"and {other.source.path} {other.datatype.name}"
            )
        if other.num_samples != first.num_samples:
            hints.incomplete(
                f"the files are of unequal length: {first.source.path} has {first.num_samples:,} samples "
                f"and {other.source.path} has {other.num_samples:,}"
            )


def _agreed_rate(streams: list[Stream], given: float | None) -> float | None:
    rate, origin = given, "it was given as"
    for stream in streams:
        if stream.sample_rate is None:
            continue
        path = stream.source.path
        stated = checks.number(f"the sample rate of {path}", stream.sample_rate, 0, above_low=True)
        if rate is None:
            rate, origin = stated, f"{path} states"
        elif not math.isclose(stated, rate, rel_tol=RATE_TOLERANCE):
            raise ValueError(f"{path} states a sample rate of {stated:.10g} Hz, but {origin} {rate:.10g} Hz")
    return rate
