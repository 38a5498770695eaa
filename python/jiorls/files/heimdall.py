"""Frames of Heimdall, the firmware of the KrakenSDR and KerberosSDR: a header, then antenna after antenna."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from typing import NamedTuple

from .datatype import Datatype
from .stream import Hints, Source, Stream

MAGIC = struct.pack("<I", 0x2BF7B95A)
_HEADER = struct.Struct("<4xI20xI8xQ8xQI12xII12xI920x")
_DATA = 0  # The other types of frame hold the calibration's noise source, or nothing.
_DATATYPES = {8: Datatype(True, "u", 8), 32: Datatype(True, "f", 32)}  # before and after the decimator


class _Header(NamedTuple):
    frame_type: int
    antennas: int
    center_frequency: int
    sample_rate: int
    samples: int
    block_index: int  # counts the frames before the decimator
    interval_index: int  # counts those after it
    bits: int

    @property
    def payload_bytes(self) -> int:
        return self.antennas * self.samples * 2 * self.bits // 8

    @property
    def number(self) -> int:
        return self.block_index if self.bits == 8 else self.interval_index


def recognises(source: Source) -> bool:
    return source.peek(0, len(MAGIC)) == MAGIC


def parse(source: Source, hints: Hints) -> Stream:
    frames = [frame for frame in _frames(source, hints) if frame[1].frame_type == _DATA and frame[1].samples]
    if not frames:
        raise ValueError(f"{source.path} holds no whole KrakenSDR (Heimdall) frame of data")
    previous = first = frames[0][1]
    if first.bits not in _DATATYPES:
        raise ValueError(
            f"{source.path} holds Heimdall frames of {first.bits} bits; only 8 and 32 can be read"
        )
    stream = Stream(source, _DATATYPES[first.bits], first.antennas, first.sample_rate or None, first.antennas)
    for offset, header in frames:
        for name in ("sample_rate", "antennas", "bits"):
            if getattr(header, name) != getattr(first, name):
                what = name.replace("_", " ")
                raise ValueError(
                    f"{source.path} changes its {what} at sample {stream.num_samples}; split it there"
                )
        if header.number != previous.number + 1 or header.center_frequency != previous.center_frequency:
            stream.discontinuities.append(stream.num_samples)
        stream.add_run(offset, header.payload_bytes, hints)
        previous = header
    return stream


def _frames(source: Source, hints: Hints) -> Iterator[tuple[int, _Header]]:
    """Each payload's offset, and its header. Part of a frame is of no use, since it lacks antennas."""
    position = 0
    while position < source.size:
        head = source.peek(position, _HEADER.size)
        is_header = len(head) == _HEADER.size and head.startswith(MAGIC)
        header = _Header(*_HEADER.unpack(head)) if is_header else None
        if header is None or position + _HEADER.size + header.payload_bytes > source.size:
            hints.incomplete(
                f"{source.path} is truncated or damaged: byte {position:,} starts no whole Heimdall frame"
            )
            return
        yield position + _HEADER.size, header
        position += _HEADER.size + header.payload_bytes
