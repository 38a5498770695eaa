"""Finds the one sequence in a table: a wrapped list, a column beside row numbers or remarks, or I and Q."""

from __future__ import annotations

import re
from collections import Counter

from .symbol_table import Cell, Table, is_value

_IN_PHASE = re.compile(r"i|re|real|in.?phase|real.part")
_QUADRATURE = re.compile(r"q|j|im|imag|imaginary|quadrature|imag(?:inary)?.part")


def pick_columns(table: Table, needs_both_parts: bool) -> tuple[list[list[Cell]], bool]:
    """The sequence, or two columns of equal length; and whether their headings call them I and Q."""
    rows = table.rows
    if len(rows) > 1 and len(rows[0]) == len(rows[1]) and _counts(rows[0]):
        rows = rows[1:]
    rows, is_numbered = _without_row_numbers(table, _without_remarks(rows, bool(table.heading)))
    widths = Counter(map(len, rows))
    width = widths.most_common(1)[0][0]
    in_phase, quadrature = (
        [index for index, name in enumerate(table.heading) if pattern.fullmatch(name)]
        for pattern in (_IN_PHASE, _QUADRATURE)
    )
    is_iq = bool(in_phase and quadrature)
    if needs_both_parts and len(table.heading) == 1 and (in_phase or quadrature):
        raise table.error(rows[0][0], f"is headed {table.heading[0]!r}, but QPSK needs both I and Q")

    if is_iq or (
        width == 2 and len(rows) > 1 and not table.is_wrapped and (len(widths) == 1 or len(rows) > 2)
    ):
        for row in rows:
            if len(row) != 2:
                table.values(row)
                raise table.error(row[0], f"starts {len(row)} value(s), where two columns are expected")
        order = (1, 0) if is_iq and quadrature[0] < in_phase[-1] else (0, 1)
        return [[row[column] for row in rows] for column in order], is_iq
    is_table = is_numbered or len(table.heading) == width or (table.is_nested and len(widths) == 1)
    if is_table and len(rows) > 1 and width > 1 and not table.is_wrapped:
        raise table.error(rows[0][0], f"starts a table of {len(rows)} x {width} values; keep one sequence")
    return [[cell for row in rows for cell in row]], False


def _without_remarks(rows: list[list[Cell]], is_headed: bool) -> list[list[Cell]]:
    """Drops the columns that are empty or, under a heading, hold words only."""
    if len(rows) < 2:
        return rows
    kept = {
        column
        for row in rows
        for column, cell in enumerate(row)
        if (is_value(cell.text) if is_headed else cell.text)
    }
    if not kept or min(map(len, rows)) <= min(kept):
        return rows
    # Only whole columns go, so that a bad value in a ragged list is still found.
    width = min(map(len, rows))
    return [[cell for column, cell in enumerate(row) if column in kept or column >= width] for row in rows]


def _without_row_numbers(table: Table, rows: list[list[Cell]]) -> tuple[list[list[Cell]], bool]:
    width = max(map(len, rows[:3]))
    side = next((side for side in (0, -1) if _counts([row[side] for row in rows[:3]])), None)
    if width == 1 or side is None:
        return rows, False
    for expected, row in enumerate(rows, _whole(rows[0][side]) or 0):
        if _whole(row[side]) != expected or len(row) != width:
            table.values(row)
            raise table.error(row[side], f"should be row {expected}, with {width - 1} value(s) beside it")
    return [row[:-1] if side else row[1:] for row in rows], True


def _counts(cells: list[Cell]) -> bool:
    """Whether these are row or column numbers."""
    numbers = list(map(_whole, cells))
    return len(cells) > 2 and any(numbers == list(range(first, first + len(cells))) for first in (0, 1))


def _whole(cell: Cell) -> int | None:
    try:
        number = float(cell.text)
    except ValueError:
        return None
    return int(number) if number.is_integer() else None
