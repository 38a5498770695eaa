"""SDRangel's .sdriq files: a header of 32 bytes that ends in its CRC-32, and then I/Q integers."""

from __future__ import annotations

import struct
import zlib

from .datatype import Datatype
from .stream import Hints, Source, Stream

# The sample rate, centre frequency and start time; the bits of a value; a filler; the CRC of all those.
_HEADER = struct.Struct("<I16xI4xI")
_STORED_BITS = {16: 16, 24: 32}


def is_header(head: bytes) -> bool:
    return len(head) >= _HEADER.size and zlib.crc32(head[: _HEADER.size - 4]) == _HEADER.unpack_from(head)[2]


def recognises(source: Source) -> bool:
    if is_header(source.peek(0, _HEADER.size)):
        return True
    if source.path.suffix.lower() == ".sdriq":
        raise ValueError(
            f"{source.path} has no valid SDRangel header. If it is damaged, or older than SDRangel 4.2.1, "
            "repair it with SDRangel's rescuesdriq; if it holds raw samples, rename it"
        )
    return False


def parse(source: Source, hints: Hints) -> Stream:
    rate, bits, _ = _HEADER.unpack(source.peek(0, _HEADER.size))
    if bits not in _STORED_BITS:
        raise ValueError(f"{source.path} is an SDRangel file of {bits} bits; only 16 and 24 can be read")
    datatype = Datatype(True, "i", _STORED_BITS[bits])
    stream = Stream(source, datatype, 1, rate or None, gain=2.0 ** (datatype.bits - bits))
    stream.add_run(_HEADER.size, source.size - _HEADER.size, hints)
    return stream
