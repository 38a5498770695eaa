"""Samples with no header, whose format comes from the user or from the file's extension."""

from __future__ import annotations

import re
import warnings

import numpy as np

from . import containers
from .datatype import Datatype
from .sigmf_names import DATA, sigmf_paths
from .stream import Hints, Source, Stream

_NUMERIC_TEXT = b"0123456789+-.,;eEij() \t\r\n"
_PROBE_BYTES = 1 << 16
_TEXT = re.compile(rb"[ -~\t\r\n]{48,}")
_WORD = re.compile(rb"[A-Za-z]{3}[ :=]")
_FEWEST_WORDS = 3  # of a header. A slow signal of 8 bits can stay among the printable values too.


def parse(source: Source, hints: Hints) -> Stream:
    path = source.path
    head = source.peek(0, 1024)
    containers.check_raw_file(path, head)
    if head[128:].count(b"\n") > 8 and not head[128:].translate(None, _NUMERIC_TEXT):
        raise ValueError(f"{path} is text; save the samples as .npy or raw cf32")

    extension = Datatype.find(path.suffix[1:])
    if extension and extension.is_packed:  # Files named .bits mostly hold one bit in each byte.
        extension = None
    datatype = hints.datatype or extension
    if datatype is None:
        cause = f"{path} has no header, and its name does not tell the sample format"
        if path.suffix == DATA:
            cause = f"{sigmf_paths(path)[0]} is missing, so the sample format is unknown"
        raise ValueError(f"{cause}; give it (--format cf32_le, ci16_le, ci8, cu8, ...)")
    if extension and not (extension.stores_like(datatype) and datatype.is_complex >= extension.is_complex):
        raise ValueError(
            f"the format was given as {datatype.name}, but the name {path} says {extension.name}; "
            "correct the format or rename the file"
        )
    stream = Stream(source, datatype, hints.num_channels or 1)
    if datatype.is_packed and stream.num_channels > 1:
        raise ValueError(f"packed bits need one raw file for each antenna, or a 2-D .npy file, unlike {path}")
    stream.add_run(0, source.size, hints)
    if (text := _TEXT.match(head)) and len(_WORD.findall(text[0])) >= _FEWEST_WORDS:
        warnings.warn(
            f"{path} starts with text; if that is a header, remove it, or it is read as samples", stacklevel=2
        )
    if doubt := _doubt(source, datatype):
        warnings.warn(f"{path} does not look like {datatype.name}: {doubt}", stacklevel=2)
    return stream


def _doubt(source: Source, datatype: Datatype) -> str | None:
    """Why the bytes seem to be of another format, if they do. Odd signals exist, so it is no error."""
    middle = max(0, source.size - _PROBE_BYTES) // 16 * 8
    probe = source.peek(middle, _PROBE_BYTES)
    stored = np.frombuffer(probe, np.uint8, len(probe) // 8 * 8)
    if stored.size < 1024 or datatype.is_packed:
        return None
    if datatype.kind == "f":
        is_wild = _wild_share(datatype.decode(stored)) > 0.25
        return "its values span an absurd range; check the format and byte order" if is_wild else None
    low_halves = stored.view("<u2")[::2]
    if _wild_share(stored.view("<f4")) == 0 and len(np.unique(low_halves >> 10)) == 64:
        return "it seems to hold 32-bit floats (cf32_le)"
    if datatype.bits == 8:
        # The wrong signedness moves the bell of the noise from the centre to the two rails.
        levels = np.abs(datatype.decode(stored))
        if np.mean((levels > 0.6) & (levels < 0.99)) > 0.3 and np.mean(levels < 0.3) < 0.02:
            return f"it seems to be {'signed (ci8)' if datatype.kind == 'u' else 'unsigned (cu8)'}"
    return None


def _wild_share(values: np.ndarray) -> float:
    sizes = np.abs(values[np.isfinite(values)])
    sizes = sizes[sizes != 0]
    return float(np.mean((sizes < 1e-20) | (sizes > 1e20))) if sizes.size else 0.0
