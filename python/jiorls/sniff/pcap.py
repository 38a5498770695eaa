"""The pcap file format, with times in microseconds."""

from __future__ import annotations

import struct

from .standard import Frame, Standard

_MAGIC = 0xA1B2C3D4
_VERSION = 2, 4
_LONGEST_RECORD = 65535


def file_header(standard: Standard) -> bytes:
    return struct.pack("<IHHiIII", _MAGIC, *_VERSION, 0, 0, _LONGEST_RECORD, standard.link_type)


def record(standard: Standard, frame: Frame, epoch: float = 0.0) -> bytes:
    """`epoch` is when the frame's `time` was 0, in seconds since 1970."""
    seconds, microseconds = divmod(max(round((epoch + frame.time) * 1e6), 0), 10**6)
    data = standard.link_header(frame) + frame.payload
    return struct.pack("<IIII", seconds % 2**32, microseconds, len(data), len(data)) + data
