"""Spreading codes and training sequences, from files as people type or save them."""

from __future__ import annotations

import math
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from .. import checks
from ..waveform.codes import CODE_FORMS, names_code_family, spreading_code
from ..waveform.constellation import POINTS, decide
from . import npy, sigmf_reader
from .datatype import Datatype
from .recording import open_recording
from .symbol_columns import pick_columns
from .symbol_table import Cell, Table
from .symbol_text import parse_table
from .text import decode_text

MAX_SYMBOLS = 1 << 24
_LARGEST_TEXT = 1 << 24
_TOLERANCE = 0.02  # Wide enough for points typed as 0.7 and 0.71.

_Blame = Callable[[int, str], ValueError]  # The error for the value at an index.


def read_symbols(path: Any, modulation: str | None = None) -> np.ndarray:
    """The chips or symbols in a text, .npy, raw (.cf32, .f32, ...) or SigMF file.

    Bits become signs: 0 is +1 and 1 is -1. Other values, and ones alone, are kept; real if all are.
    With `modulation` ("bpsk" or "qpsk") they come back as exact, complex constellation points, whatever
    their scale in the file; QPSK may then also be written as pairs of bits, or as I and Q columns.

    A file that is ambiguous or damaged raises ValueError, which names the line and the value.
    """
    if modulation is not None:
        checks.choice("modulation", modulation, POINTS)
    if not isinstance(path, str | os.PathLike) or not path:
        raise ValueError(f"path must be a file name, not {path!r}")
    with np.errstate(all="ignore"):  # Absurd values are refused by name instead.
        return _interpret(*_load(Path(os.path.expanduser(path)), modulation), modulation)


def load_code(spec: Any) -> np.ndarray:
    """The chips of a family's code, such as "gps:27", or those in a file."""
    if names_code_family(spec) and (":" in spec or not os.path.isfile(spec)):
        return spreading_code(spec)
    try:
        chips = read_symbols(spec)
    except FileNotFoundError as error:
        raise FileNotFoundError(f"{error}, and the built-in codes are {', '.join(CODE_FORMS)}") from None
    checks.integer(f"the number of chips in {spec}", chips.size, 1, checks.MAX_SPREADING_GAIN)
    return chips


def _interpret(values: np.ndarray, blame: _Blame, is_typed: bool, modulation: str | None) -> np.ndarray:
    if not np.isfinite(values).all():
        raise blame(int(np.argmin(np.isfinite(values))) // values.shape[1], "is not a finite number")
    are_bits = bool(np.isin(values, (0, 1)).all() and not values.all())
    if are_bits:
        values = 1 - 2 * values
    symbols = values[:, 0] + 1j * values[:, 1] if values.shape[1] == 2 else values[:, 0]
    if is_typed or modulation:
        _check_levels(symbols, blame)
    if modulation is None:
        return symbols if symbols.imag.any() else symbols.real.copy()
    return _as_points(symbols, modulation, blame, are_bits)


def _load(path: Path, modulation: str | None) -> tuple[np.ndarray, _Blame, bool]:
    """Complex values in one column, or in two for I and Q; how to blame one; and whether they were text."""
    datatype = Datatype.find(path.suffix[1:])
    if (datatype and not datatype.is_packed) or sigmf_reader.find(path):
        recording = open_recording(path)
        _check_size(path, recording.num_channels * recording.num_samples)
        return *_from_array(path, recording.read(), modulation=None), False
    if not path.exists():
        raise FileNotFoundError(f"{path} does not exist")
    with path.open("rb") as file:
        stored = file.read(_LARGEST_TEXT + 1)
        if stored.startswith(npy.MAGIC) or path.suffix.lower() == ".npy":
            shape, is_fortran, dtype, offset = npy.read_header(path, stored[: npy.LONGEST_HEADER])
            if dtype.kind not in "biufc":
                raise ValueError(f"{path} holds {dtype}, not numbers")
            size = offset + _check_size(path, math.prod(shape)) * dtype.itemsize
            stored += file.read(max(0, size + 1 - len(stored)))
            if len(stored) != size:
                raise ValueError(
                    f"{path} {'is truncated' if len(stored) < size else 'goes on after its array'}"
                )
            array = np.frombuffer(stored, dtype, offset=offset).reshape(
                shape, order="F" if is_fortran else "C"
            )
            return *_from_array(path, array, modulation), False
    if len(stored) > _LARGEST_TEXT:
        raise ValueError(f"{path} is over {_LARGEST_TEXT >> 20} MiB; is it a recording? Save symbols as .npy")
    if stored and not stored.translate(None, b"\0\1"):  # A File Sink's unpacked bits.
        return *_from_array(path, np.frombuffer(stored, np.uint8), modulation), False
    if stored.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"MATLAB 5", b"{\\rtf")):
        raise ValueError(f"{path} is a workbook, document or archive; save the values as plain text or CSV")
    try:
        text = decode_text(path, stored)
    except ValueError as error:
        raise ValueError(
            f"{error}; for raw values, end its name in their type, such as .cf32 or .f32"
        ) from None
    return *_from_table(parse_table(path, text), modulation), True


def _check_size(path: Path, count: int) -> int:
    return checks.integer(f"the number of values in {path}", count, 1, MAX_SYMBOLS)


def _from_array(path: Path, array: np.ndarray, modulation: str | None) -> tuple[np.ndarray, _Blame]:
    values = np.atleast_1d(array.squeeze())
    is_paired = modulation == "qpsk" and values.ndim == 2 and 2 in values.shape and values.dtype.kind != "c"
    if values.ndim > 1 and not is_paired:
        raise ValueError(f"{path} has shape {array.shape}; save one sequence, as a flat array")
    values = values.T if is_paired and values.shape[1] != 2 else values.reshape(len(values), -1)

    def blame(index: int, problem: str) -> ValueError:
        return ValueError(f"{path}, index {index}: {values[index].squeeze()} {problem}")

    return values.astype(complex), blame


def _from_table(table: Table, modulation: str | None) -> tuple[np.ndarray, _Blame]:
    picked, is_headed_iq = pick_columns(table, modulation == "qpsk")
    columns, origins = zip(*map(table.values, picked), strict=True)
    if len(columns) == 2 and (len(columns[0]) != len(columns[1]) or np.iscomplex(columns).any()):
        raise table.error(origins[0][0], "starts two columns that are not I and Q; keep one sequence")

    def blame(index: int, problem: str) -> ValueError:
        text = " ".join(cells[index].text for cells in origins)
        return table.error(Cell(text, origins[0][index].line), problem)

    values = np.array(columns, complex).T
    if len(columns) == 2 and modulation != "qpsk":
        if not values[:, 1].any():
            return values[:, :1], blame
        if not is_headed_iq and (values == values.round()).all():
            raise blame(0, "starts two columns; head them I,Q if they are that, or else keep one sequence")
    return values, blame


def _check_levels(symbols: np.ndarray, blame: _Blame) -> None:
    """A value that stands out is a slip. Values that all differ are a code with many levels."""
    sizes = np.abs(symbols)
    usual = np.sort(sizes)[sizes.size // 2] or sizes.max()
    stands_out = np.abs(sizes - usual) > _TOLERANCE * usual
    if not symbols.imag.any() and symbols.real.min() == 0 and (sizes == 1).any():
        raise blame(int(np.argmin(np.isin(sizes, (0, 1)))), "is among bits, but is neither 0 nor 1")
    if stands_out.any() and (stands_out.mean() <= 0.5 or (symbols == symbols.round()).all()):
        index = int(np.argmax(stands_out))
        if sizes[index] == 0:
            raise blame(index, "is among values that are not bits; write either 0 and 1, or +1 and -1")
        raise blame(index, f"differs in size from the other values, which are {usual:.4g}")


def _as_points(symbols: np.ndarray, modulation: str, blame: _Blame, are_bits: bool) -> np.ndarray:
    scale = np.sort(np.abs(symbols))[symbols.size // 2] or 1.0
    step = 1
    # A flat run of ±1 is more likely to be BPSK training with the wrong modulation than I and Q by turns.
    if modulation == "qpsk" and not symbols.imag.any() and (are_bits or abs(scale**2 - 0.5) < _TOLERANCE):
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
