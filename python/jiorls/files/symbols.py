"""Spreading codes and training sequences, from files as people type or save them."""

from __future__ import annotations

import itertools
import math
import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from .. import checks
from ..waveform.codes import CODE_FORMS, names_code_family, spreading_code
from ..waveform.constellation import decide, to_bits
from ..waveform.mapping import BitMapping
from . import npy, sigmf_reader
from .datatype import Datatype
from .recording import open_recording
from .symbol_table import read_table
from .symbol_text import Blame
from .text import decode_text

MAX_SYMBOLS = 1 << 24
_LARGEST_TEXT = 1 << 24  # bytes
_BYTES_PER_CHIP = 64  # A long code's text may be larger: np.savetxt takes 55 for a complex number.
_WORDS_PER_VALUE = 16  # Row numbers, remarks and separators included.
_TOLERANCE = 0.02  # Wide enough for points typed as 0.7 and 0.71.


def read_symbols(path: Any, modulation: Any = None) -> np.ndarray:
    """The chips or symbols in a text, .npy, raw (.cf32, .f32, ...) or SigMF file.

    Bits become signs: 0 is +1 and 1 is -1. Other values, and ones alone, are kept; real if all are.
    With `modulation` ("bpsk" or "qpsk") they come back as exact, complex constellation points of unit size,
    whatever their scale in the file; QPSK may then also be written as pairs of bits, or as I and Q columns.
    With one of GNU Radio's constellations, by name or as an object, bits become its points.

    A file that is ambiguous or damaged raises ValueError, which names the line and the value.
    """
    return _read(path, None if modulation is None else BitMapping(modulation), MAX_SYMBOLS, _LARGEST_TEXT)


def load_code(spec: Any, most_chips: int = checks.MAX_SPREADING_GAIN) -> np.ndarray:
    """The real or complex chips of a family's code, such as "gps:27", or those in a file."""
    if names_code_family(spec) and (":" in spec or not os.path.isfile(spec)):
        chips = spreading_code(spec)
        _check_count(spec, chips.size, most_chips)
        return chips
    try:
        return _read(spec, None, most_chips, max(_LARGEST_TEXT, _BYTES_PER_CHIP * most_chips))
    except FileNotFoundError as error:
        raise FileNotFoundError(f"{error}, and the built-in codes are {', '.join(CODE_FORMS)}") from None


def chips_from(given: Any, most_chips: int = checks.MAX_SPREADING_GAIN) -> Any:
    """The chips that `given` names; None for an empty name. Anything but a name is returned as it is."""
    if not isinstance(given, str | os.PathLike):
        return given
    return load_code(given, most_chips) if given else None


def symbols_from(given: Any, modulation: Any) -> Any:
    """The symbols in the file that `given` names, in the same way."""
    if not isinstance(given, str | os.PathLike):
        return given
    return read_symbols(given, modulation) if given else None


def _read(path: Any, mapping: BitMapping | None, most_values: int, most_bytes: int) -> np.ndarray:
    if not isinstance(path, str | os.PathLike) or not path:
        raise ValueError(f"path must be a file name, not {path!r}")
    path = Path(os.path.expanduser(path))
    content, modulation = _load(path, most_values, most_bytes), mapping.modulation if mapping else None
    is_typed = isinstance(content, str)
    with np.errstate(all="ignore"):  # Absurd values are refused by name instead.
        if isinstance(content, str):
            values, blame, may_vary = read_table(path, content, modulation == "qpsk")
        else:
            values, blame, may_vary = *_from_array(path, content, modulation == "qpsk"), True
        _check_count(path, len(values), most_values)
        for row in np.flatnonzero(~np.isfinite(values).all(axis=1))[:1]:
            raise blame(row, "is not a finite number")
        are_bits = bool(((values == 0) | (values == 1)).all() and not values.all())
        values = 1 - 2 * values if are_bits else values
        symbols = (values[:, 0] + 1j * values[:, 1] if values.shape[1] == 2 else values[:, 0]).astype(
            complex, copy=False
        )
        if is_typed or modulation:
            _check_sizes(symbols, blame, may_vary)
        if mapping is None:
            return symbols if symbols.imag.any() else symbols.real.copy()
        points = _as_points(symbols, mapping.modulation, blame, are_bits)
        return mapping.symbols(mapping.points_of(to_bits(points, mapping.modulation))) if are_bits else points


def _load(path: Path, most_values: int, most_bytes: int) -> np.ndarray | str:
    """The array or the text in a file, unless it is plainly too large."""
    datatype = Datatype.find(path.suffix[1:])
    if (datatype and not datatype.is_packed) or sigmf_reader.find(path):
        recording = open_recording(path)
        _check_count(path, recording.num_channels * recording.num_samples, most_values)
        return recording.read()
    if not path.exists():
        raise FileNotFoundError(f"{path} does not exist")
    with path.open("rb") as file:
        stored = file.read(npy.LONGEST_HEADER)
        if stored.startswith(npy.MAGIC) or path.suffix.lower() == ".npy":
            shape, is_fortran, dtype, offset = npy.read_header(path, stored)
            if dtype.kind not in "biufc":
                raise ValueError(f"{path} holds {dtype}, not numbers")
            size = offset + _check_count(path, math.prod(shape), most_values) * dtype.itemsize
            stored += file.read(max(0, size + 1 - len(stored)))
            if len(stored) != size:
                raise ValueError(
                    f"{path} {'is truncated' if len(stored) < size else 'goes on after its array'}"
                )
            return np.frombuffer(stored, dtype, offset=offset).reshape(
                shape, order="F" if is_fortran else "C"
            )
        if path.stat().st_size > most_bytes or len(stored := stored + file.read(most_bytes)) > most_bytes:
            raise ValueError(
                f"{path} is over {most_bytes >> 20} MiB; is it a recording? Save symbols as .npy"
            )
    if stored and not stored.lstrip(b"\0\1"):  # A File Sink's unpacked bits.
        return np.frombuffer(stored, np.uint8)
    if stored.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"MATLAB 5", b"{\\rtf")):
        raise ValueError(f"{path} is a workbook, document or archive; save the values as plain text or CSV")
    try:
        text = decode_text(path, stored)
    except ValueError as error:
        raise ValueError(
            f"{error}; for raw values, end its name in their type, such as .cf32 or .f32"
        ) from None
    most_words = _WORDS_PER_VALUE * max(most_values, checks.MAX_SPREADING_GAIN)
    if len(text) > 4 * most_words and any(
        itertools.islice(re.finditer(r"[,;]|[^\s,;]+", text), most_words, None)
    ):
        raise ValueError(f"{path} is too long: it may hold at most {most_values:,} values")
    return text


def _check_count(source: object, count: int, most: int) -> int:
    if count > most:
        raise ValueError(f"{source} is too long: it has {count:,} values, and may have at most {most:,}")
    return count


def _from_array(path: Path, array: np.ndarray, is_qpsk: bool) -> tuple[np.ndarray, Blame]:
    values = np.atleast_1d(array.squeeze())
    is_paired = is_qpsk and values.ndim == 2 and 2 in values.shape and values.dtype.kind != "c"
    if values.ndim > 1 and not is_paired:
        raise ValueError(f"{path} has shape {array.shape}; save one sequence, as a flat array")
    values = values.T if is_paired and values.shape[1] != 2 else values.reshape(len(values), -1)

    def blame(index: int, problem: str) -> ValueError:
        return ValueError(f"{path}, index {index}: {values[index].squeeze()} {problem}")

    return values.astype(complex), blame


def _check_sizes(symbols: np.ndarray, blame: Blame, may_vary: bool) -> None:
    """A value that stands out is a slip. Values that all differ are a multi-level code, if `may_vary`."""
    sizes = np.abs(symbols)
    usual = np.partition(sizes, sizes.size // 2)[sizes.size // 2] or sizes.max()
    stands_out = np.abs(sizes - usual) > _TOLERANCE * usual
    if not symbols.imag.any() and symbols.real.min() == 0 and (sizes == 1).any():
        raise blame(int(np.argmin(np.isin(sizes, (0, 1)))), "is among bits, but is neither 0 nor 1")
    if stands_out.any() and (not may_vary or stands_out.mean() <= 0.5 or (symbols == symbols.round()).all()):
        index = int(np.argmax(stands_out))
        if sizes[index] == 0:
            raise blame(index, "is among values that are not bits; write either 0 and 1, or +1 and -1")
        raise blame(index, f"differs in size from the other values, which are {usual:.4g}")


def _as_points(symbols: np.ndarray, modulation: str, blame: Blame, are_bits: bool) -> np.ndarray:
    scale = np.sort(np.abs(symbols))[symbols.size // 2] or 1.0
    step = 1
    # Real values are I and Q by turns only at QPSK's own sizes. ±1 is more likely to be BPSK.
    is_interleaved = are_bits or np.isclose(scale**2, (0.5, 2), rtol=2 * _TOLERANCE).any()
    if modulation == "qpsk" and not symbols.imag.any() and is_interleaved:
        if symbols.size % 2:
            raise blame(
                symbols.size - 1, f"has no partner: QPSK needs pairs, and there are {symbols.size} values"
            )
        symbols, step = (symbols[::2] + 1j * symbols[1::2]) / np.sqrt(2), 2
    points = decide(symbols, modulation)
    is_off = np.abs(symbols / scale - points) > _TOLERANCE
    if is_off.any():
        forms = "±1 or bits" if modulation == "bpsk" else "±1±1j, pairs of bits, or I and Q columns"
        raise blame(
            step * int(np.argmax(is_off)), f"is not a {modulation} symbol ({forms}); check the modulation"
        )
    return np.asarray(points)
