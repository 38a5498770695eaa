"""Rows of typed words, and the numbers that they spell."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

_REAL = r"(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?"
IMAGINARY = rf"(?:{_REAL}\*?)?[ij]"
_NUMBER = re.compile(rf"[+-]?(?:{_REAL}(?:[+-]{IMAGINARY})?|{_REAL}\*?[ij]|j)|[+-]i", re.ASCII)
SIGNS = re.compile(r"[+-]+")
BITS = re.compile(r"(?:0b)?([01]+)")
TOKEN = re.compile(r"[\[\](){},;\n]|[^\s\[\](){},;|=:]+")


class Cell(NamedTuple):
    text: str
    line: int


@dataclass
class Table:
    """`is_wrapped` says that the rows are known to be one sequence, and `is_nested` that they are not."""

    path: Path
    rows: list[list[Cell]] = field(default_factory=list)
    heading: list[str] = field(default_factory=list)
    is_wrapped: bool = False
    is_nested: bool = False

    def error(self, cell: Cell, problem: str) -> ValueError:
        return ValueError(f"{self.path}, line {cell.line}: {cell.text[:40]!r} {problem}")

    def values(self, cells: list[Cell]) -> tuple[list[complex], list[Cell]]:
        """The numbers, with strings such as 0110 and +--+ spelt out, and the cell that each came from."""
        values: list[complex] = []
        origins: list[Cell] = []
        are_signs = 2 * sum(bool(SIGNS.fullmatch(cell.text)) for cell in cells) > len(cells)
        has_signs = any(cell.text.startswith(("+", "-")) for cell in cells)
        for cell in cells:
            if are_signs != bool(SIGNS.fullmatch(cell.text)) and is_value(cell.text):
                raise self.error(cell, "mixes bare signs with numbers; write -1 with no space")
            if are_signs and is_value(cell.text):
                spelt: list[complex] = [1 if sign == "+" else -1 for sign in cell.text]
            elif not has_signs and (bits := BITS.fullmatch(cell.text)):
                spelt = [int(bit) for bit in bits[1]]
            elif _NUMBER.fullmatch(cell.text):
                spelt = [complex(cell.text.replace("*", "").replace("i", "j"))]
            else:
                raise self.error(cell, _why_not_a_number(cell.text))
            values += spelt
            origins += [cell] * len(spelt)
        self._refuse_leading_length(cells, len(values))
        return values, origins

    def _refuse_leading_length(self, cells: list[Cell], count: int) -> None:
        """A first line of 11, 100 or the like may be bits, or say how many follow."""
        if len(cells) > 1 and cells[0].line < cells[1].line:
            first = cells[0].text
            if first == str(count - len(first)) and len(first) not in (1, len(cells[1].text)):
                raise self.error(cells[0], "may be the length rather than bits; remove it, or space it out")


def is_value(word: str) -> bool:
    return bool(_NUMBER.fullmatch(word) or SIGNS.fullmatch(word) or BITS.fullmatch(word))


def _why_not_a_number(word: str) -> str:
    if not word:
        return "is an empty cell"
    if word == "...":
        return "stands for values that were left out of a print; save the whole array"
    if word.lower().startswith("0x"):
        return "is hexadecimal, which leaves the length and bit order open; write the bits out"
    return "is not a number; start remarks with #"
