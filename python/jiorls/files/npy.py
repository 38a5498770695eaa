"""NumPy's .npy files. Only the header is evaluated, so nothing is ever unpickled."""

from __future__ import annotations

import io
import math
import warnings
from pathlib import Path

import numpy as np

from .datatype import Datatype
from .stream import Hints, Source, Stream

MAGIC = b"\x93NUMPY"
LONGEST_HEADER = 1 << 14


def recognises(source: Source) -> bool:
    return source.peek(0, len(MAGIC)) == MAGIC or source.path.suffix.lower() == ".npy"


def read_header(path: Path, head: bytes) -> tuple[tuple[int, ...], bool, np.dtype, int]:
    """The shape, whether it is in Fortran order, the dtype and the offset of the data."""
    file = io.BytesIO(head)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            is_first_version = np.lib.format.read_magic(file) == (1, 0)
            read = (
                np.lib.format.read_array_header_1_0
                if is_first_version
                else np.lib.format.read_array_header_2_0
            )
            shape, is_fortran, dtype = read(file)
    except Exception as error:  # NumPy lets the errors of Python's own parser through.
        raise ValueError(f"{path} is truncated or is not a .npy file: {error}") from None
    if dtype.hasobject:
        raise ValueError(f"{path} holds pickled objects, which are never loaded; save a numeric array")
    if min(shape, default=1) < 1:
        raise ValueError(f"{path} holds an empty array")
    return tuple(map(int, shape)), is_fortran, dtype, file.tell()


def parse(source: Source, hints: Hints) -> Stream:
    path = source.path
    shape, is_fortran, dtype, offset = read_header(path, source.peek(0, LONGEST_HEADER))
    size = math.prod(shape) * dtype.itemsize
    if offset + size < source.size:
        raise ValueError(f"{path} goes on after its array, as when np.save is called twice; save one array")
    datatype = _datatype(path, dtype, hints)
    axes = [length for length in (shape[::-1] if is_fortran else shape) if length > 1] or [1]

    if len(axes) == 3 and axes[2] == 2 and not is_fortran and not datatype.is_complex:
        axes, datatype = axes[:2], _paired(path, datatype)
        values_per_item = 2
    else:
        values_per_item = datatype.values_per_sample
        if not datatype.is_complex and _holds_pairs(path, axes, hints):
            datatype = _paired(path, datatype)
    if len(axes) > 2:
        raise ValueError(f"{path} has shape {shape}; save (antennas, samples) or (samples, antennas)")

    if len(axes) == 1:
        return _filled(Stream(source, datatype, 1), offset, size, hints)
    # Time runs along the longer axis, unless the user's count says otherwise.
    tracks = min(axes)
    if hints.num_channels == max(axes) and values_per_item == datatype.values_per_sample:
        tracks = max(axes)
    if axes[0] == axes[1]:
        raise ValueError(f"{path} has shape {shape}, so either axis could be time")
    if axes[0] == tracks and tracks > 2 and values_per_item < datatype.values_per_sample:
        values_per_item = 2  # Each row is an antenna, with I and Q by turns.
    num_channels, spare = divmod(tracks * values_per_item, datatype.values_per_sample)
    if spare:
        raise ValueError(f"{path} has {tracks} real channels, which cannot be pairs of I and Q")
    planes = tracks if axes[0] == tracks else 1
    if planes > 1 and size % (num_channels * datatype.sample_bytes):
        raise ValueError(f"{path} has rows of odd length, which cannot be pairs of I and Q")
    if planes > 1 and offset + size > source.size:
        missing = offset + size - source.size
        raise ValueError(f"{path} is truncated: {missing:,} bytes of its last channels are missing")
    return _filled(Stream(source, datatype, num_channels, planes=planes), offset, size, hints)


def _filled(stream: Stream, offset: int, size: int, hints: Hints) -> Stream:
    stream.add_run(offset, size, hints)
    return stream


def _paired(path: Path, datatype: Datatype) -> Datatype:
    if datatype.is_packed:
        raise ValueError(f"{path} cannot hold packed bits, which need an array of one or two axes")
    return Datatype(True, datatype.kind, datatype.bits, datatype.big_endian, datatype.is_scaled)


def _datatype(path: Path, dtype: np.dtype, hints: Hints) -> Datatype:
    """How one item of the array is stored."""
    is_complex, value = dtype.kind == "c", dtype
    if dtype.names and len(dtype.names) == 2 and dtype[0] == dtype[1] and dtype[0].kind != "c":
        is_complex, value = True, dtype[0]
    bits = dtype.itemsize * (4 if is_complex else 8)
    is_padded = value is not dtype and bits != 8 * value.itemsize
    if value.kind not in "iufc" or bits > 64 or is_padded:
        raise ValueError(f"{path} holds {dtype}, not samples; save it as complex64 or float32")
    if dtype == np.uint8 and hints.datatype is None:
        raise ValueError(
            f"{path} holds bytes, which could be several things; give the format: "
            "bits (from np.packbits), cu8 (I/Q) or ru8 (real)"
        )
    if dtype == np.uint8 and hints.datatype and hints.datatype.is_packed:
        return hints.datatype
    kind = value.kind.replace("c", "f")
    return Datatype(is_complex, kind, bits, value.str[0] == ">", is_scaled=kind == "u")


def _holds_pairs(path: Path, axes: list[int], hints: Hints) -> bool:
    """Whether an array of real numbers is I and Q by turns."""
    if hints.datatype:
        return hints.datatype.is_complex
    if len(axes) != 2 or min(axes) != 2:
        return False
    if hints.num_channels is None:
        raise ValueError(
            f"{path} has two real channels, which could be I and Q or two antennas; give the number of "
            "channels (1 or 2) or the format, or save a complex array"
        )
    return hints.num_channels == 1
