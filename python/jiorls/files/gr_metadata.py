"""Files of GNU Radio's File Meta Sink, with headers inline or in a .hdr file beside the samples.

The headers are serialised PMT dictionaries, read here without GNU Radio, which this layer does not need.
"""

from __future__ import annotations

import io
import math
import struct
from pathlib import Path
from typing import Any, NamedTuple

from .datatype import Datatype
from .stream import Hints, Source, Stream

_HEADER_BYTES = 149
_TRUE, _FALSE, _SYMBOL, _NIL, _PAIR, _DICT, _TUPLE = 0x00, 0x01, 0x02, 0x06, 0x07, 0x09, 0x0C
_NUMBERS = {0x03: ">i", 0x04: ">d", 0x0B: ">Q", 0x0D: ">q"}
_VALUE_TYPES = {
    0: ("i", 8),
    1: ("i", 16),
    2: ("i", 32),
    3: ("i", 32),
    4: ("i", 64),
    5: ("f", 32),
    6: ("f", 64),
}
_TIME_RESOLUTION = 1e-9


class _Header(NamedTuple):
    length: int
    data_bytes: int
    datatype: Datatype
    num_channels: int
    rate: float
    time: tuple[int, float]


def recognises(source: Source) -> bool:
    detached = _detached(source.path)
    return _starts_header(source, 0) or (detached.is_file() and _starts_header(Source(detached), 0))


def parse(source: Source, hints: Hints) -> Stream:
    headers = source
    if not _starts_header(source, 0):
        headers = Source(_detached(source.path))
    elif source.path.suffix == ".hdr":
        source = Source(source.path.with_suffix(""))
    is_inline = headers is source

    stream, earlier = None, None
    position = offset = earlier_start = 0
    while position < headers.size:
        header = _header(headers, position)
        if header is None:
            message = (
                f"{headers.path} is truncated or damaged: byte {position:,} does not start a whole header"
            )
            if stream is None:
                raise ValueError(message)
            hints.incomplete(message)
            break
        position += header.length
        offset = position if is_inline else offset
        size = header.data_bytes
        is_last = not _starts_header(headers, position) if is_inline else position >= headers.size
        if (
            size == 0 and is_last
        ):  # The size is filled in when a segment ends, unless the flowgraph is killed.
            size = max(0, source.size - offset)
        if stream is None or not stream.num_samples:
            stream = Stream(source, header.datatype, header.num_channels, header.rate or None)
            stream.metadata_paths.append(headers.path)
        if size:
            if earlier and _jumps(source.path, earlier, header, stream.num_samples - earlier_start):
                stream.discontinuities.append(stream.num_samples)
            earlier, earlier_start = header, stream.num_samples
            stream.add_run(offset, size, hints)
        offset += size
        position = offset if is_inline else position
    assert stream is not None
    if offset < source.size and not is_inline:
        hints.incomplete(f"{headers.path} is truncated: it omits the last {source.size - offset:,} bytes")
        stream.add_run(offset, source.size - offset, hints)
    return stream


def _detached(path: Path) -> Path:
    return Path(f"{path}.hdr")


def _starts_header(source: Source, position: int) -> bool:
    head = source.peek(position, 4)
    return (
        len(head) == 4
        and head[0] in (_DICT, _PAIR)
        and head[1:] == bytes([_PAIR, _SYMBOL, 0])
        and (b"strt" in source.peek(position, _HEADER_BYTES) or source.size - position < _HEADER_BYTES)
    )


def _jumps(path: Path, earlier: _Header, header: _Header, samples_between: int) -> bool:
    for name in ("rate", "datatype", "num_channels"):
        if getattr(header, name) != getattr(earlier, name):
            raise ValueError(f"{path} changes its {name} part of the way through; split it there")
    # A header that was written for some other tag repeats the time of the one before.
    if header.time == earlier.time or not header.rate:
        return header.time != earlier.time
    elapsed = (header.time[0] - earlier.time[0]) + (header.time[1] - earlier.time[1])
    return abs(elapsed - samples_between / header.rate) > max(0.5 / header.rate, _TIME_RESOLUTION)


def _header(source: Source, position: int) -> _Header | None:
    try:
        fields = _dictionary(io.BytesIO(source.peek(position, _HEADER_BYTES)))
        datatype = Datatype(bool(fields["cplx"]), *_VALUE_TYPES[fields["type"]])
        seconds, fraction = fields["rx_time"]
        # Interleaved shorts are written as items of half a sample, and vectors as several channels.
        item_bytes = int(fields["size"])
        num_channels, spare = divmod(item_bytes, datatype.sample_bytes)
        if item_bytes == datatype.value_bytes:
            num_channels, spare = 1, 0
        header = _Header(
            int(fields["strt"]),
            int(fields["bytes"]),
            datatype,
            num_channels,
            float(fields["rx_rate"]),
            (int(seconds), float(fraction)),
        )
    except (struct.error, KeyError, TypeError, ValueError, OverflowError):
        return None
    is_whole = _HEADER_BYTES <= header.length <= source.size - position and header.data_bytes >= 0
    return header if is_whole and not spare and math.isfinite(header.rate + header.time[1]) else None


def _take(file: io.BytesIO, layout: str) -> Any:
    return struct.unpack(layout, file.read(struct.calcsize(layout)))[0]


def _dictionary(file: io.BytesIO) -> dict[Any, Any]:
    fields = {}
    while (tag := _take(file, "B")) != _NIL:
        if tag not in (_DICT, _PAIR) or _take(file, "B") != _PAIR:
            raise ValueError("not a dictionary")
        key = _value(file)
        fields[key] = _value(file)
    return fields


def _value(file: io.BytesIO) -> Any:
    tag = _take(file, "B")
    if tag in (_TRUE, _FALSE):
        return tag == _TRUE
    if tag == _SYMBOL:
        return file.read(_take(file, ">H")).decode()
    if tag == _TUPLE:
        return tuple(_value(file) for _ in range(_take(file, ">I")))
    return _take(file, _NUMBERS[tag])
