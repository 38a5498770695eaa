"""Splits typed or printed numbers into rows, and leaves their meaning to symbols.py."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

_LOOKALIKES = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-")
    | dict.fromkeys("\u200b\u200e\u200f\u2060'`\u2018\u2019\u201c\u201d\"")
)
_REAL = r"(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?"
_IMAGINARY = rf"(?:{_REAL}\*?)?[ij]"
_NUMBER = re.compile(rf"[+-]?(?:{_REAL}(?:[+-]{_IMAGINARY})?|{_REAL}\*?[ij]|j)|[+-]i", re.ASCII)
_SIGNS = re.compile(r"[+-]+")
_BITS = re.compile(r"(?:0b)?([01]+)")
# What a spreadsheet, a program or a slip of the hand leaves where a value should be: never a heading.
_FAILED_VALUE = re.compile(r"[+-]?(?:[lOo01]+|nan|inf|NaN|Inf|NA|N/A|null|None|0x\w+|#[A-Z].*)|[+-]\S+|\d\S*")
_COMMENT = re.compile(r"/\*[^*]*\*/|(?:#(?!N/A|[A-Z/0]+[!?])|%|//).*|^sep=.$", re.MULTILINE)
_NOISE = re.compile(
    r"^ *Columns? \d+(?: (?:through|and|to) \d+)?:? *$"  # MATLAB and Octave wrap long rows under these.
    r"|\b(?:np\.|numpy\.)?(?:(?:as)?array|u?int\d+|float\d+|complex\d+|tensor)(?=\()"
    r"|, *dtype *= *[\w.]+"
    r"|^Name:.*dtype.*|^dtype:.*|\\$",
    re.MULTILINE,
)
_ASSIGNMENT = re.compile(r"^[ \t]*[^\W\d][^=\n]{0,80}=(?= *[\[({])", re.MULTILINE)
# The key of a JSON object, and the brackets that Python prints around a complex number.
_WRAPPERS = re.compile(r"\A(\s*\{\s*)\w+ *:(?= *\[)|\(([\d.e+-]+j)\)")
_SPACED_COMPLEX = re.compile(rf"(?<=\d) +([+-]) +(?={_IMAGINARY}\b)|(\.\d*) +(?=[+-]{_IMAGINARY}\b)")
_TOKEN = re.compile(r"[\[\](){},;\n]|[^\s\[\](){},;|=:]+")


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
        are_signs = bool(_SIGNS.fullmatch(cells[0].text))
        has_signs = any(cell.text[0] in "+-" for cell in cells)
        for cell in cells:
            if are_signs != bool(_SIGNS.fullmatch(cell.text)) and _is_value(cell.text):
                raise self.error(cell, "mixes bare signs with numbers; write -1 with no space")
            if are_signs and _is_value(cell.text):
                spelt: list[complex] = [1 if sign == "+" else -1 for sign in cell.text]
            elif not has_signs and (bits := _BITS.fullmatch(cell.text)):
                spelt = [int(bit) for bit in bits[1]]
            elif _NUMBER.fullmatch(cell.text):
                spelt = [complex(cell.text.replace("*", "").replace("i", "j"))]
            else:
                raise self.error(cell, _why_not_a_number(cell.text))
            values += spelt
            origins += [cell] * len(spelt)
        return values, origins


def parse_table(path: Path, text: str) -> Table:
    text = unicodedata.normalize("NFKC", text)
    text = (
        re.sub(r'" *, *"|(?<=^\d)," *|(?<=^\d\d)," *', ";", text) if re.search(r'"-?\d,\d+"', text) else text
    )
    text = _blanked(_NOISE, _blanked(_COMMENT, text.translate(_LOOKALIKES)))
    text = _WRAPPERS.sub(lambda match: match[1] or match[2], text)
    lines = _SPACED_COMPLEX.sub(lambda match: match[1] or match[2], text).split("\n")
    table = Table(path)
    first = _skip_headings(table, lines)
    body = _with_decimal_points("\n".join(lines[first:]))
    _split_rows(table, body, first + 1)
    if not table.rows:
        raise ValueError(f"{path} holds no values")
    return table


def _blanked(pattern: re.Pattern[str], text: str) -> str:
    return pattern.sub(lambda match: "\n" * match[0].count("\n"), text)


def _is_value(word: str) -> bool:
    return bool(_NUMBER.fullmatch(word) or _SIGNS.fullmatch(word) or _BITS.fullmatch(word))


def _why_not_a_number(word: str) -> str:
    if word == "...":
        return "stands for values that were left out of a print; save the whole array"
    if word.lower().startswith("0x"):
        return "is hexadecimal, which leaves the length and bit order open; write the bits out"
    return "is not a number; start remarks with #"


def _skip_headings(table: Table, lines: list[str]) -> int:
    """The index of the first line of values. A label in front of those values is removed."""
    for index, line in enumerate(lines):
        if assignment := _ASSIGNMENT.match(line):
            lines[index] = line[assignment.end() :]
            return index
        words = [match for match in _TOKEN.finditer(line) if match[0] not in "[](){},;"]
        if not words or (re.fullmatch(r"[\s|:]*(?:-{3,}[\s|:]*)+", line) and table.heading):
            if not words and re.search(r"[\[({]", line):
                return index
            continue
        if re.fullmatch(r",0\s*", line):  # How pandas heads an index and one unnamed column.
            continue
        labels = [position for position, word in enumerate(words) if not _is_value(word[0])]
        if [word[0].lower() for word in words] in (["i", "j"], ["j"]) or (labels and labels[0] == 0):
            if _FAILED_VALUE.fullmatch(words[0][0]):
                return index
        else:
            return index
        trailing = words[labels[-1] + 1 :] if labels else []
        if len(labels) <= 4 and _look_like_symbols([word[0] for word in trailing]):
            lines[index] = line[words[labels[-1]].end() :]
            return index
        if labels and _look_like_symbols([word[0] for word in words if _is_value(word[0])]):
            return index  # Values among words: an error is better than dropping them as a heading.
        table.heading = [
            name.strip().lower()
            for name in re.split(r"[,;\t|]" if re.search(r"[,;\t|]", line) else r"\s+", line)
            if name.strip()
        ]
    return len(lines)


def _look_like_symbols(words: list[str]) -> bool:
    """Whether these numbers are a sequence, rather than part of a title such as "PRN 1" or "Barker 11"."""
    small = [word for word in words if re.fullmatch(r"[+-]?[01](?:[.eij+-]\S*)?|[+-]", word)]
    return len(small) >= 3 or any(
        re.fullmatch(r"(?:0b)?[01]{5,}|[+-]*(?:\+-|-\+)[+-]+", word) for word in words
    )


def _with_decimal_points(body: str) -> str:
    """Commas are decimal if each sits alone inside a number, and the digits after them cannot be symbols."""
    fields = [each for each in re.split(r"[\s;|\[\](){}]+", body) if "," in each]
    part = r"[+-]?(?:0|[1-9]\d*)(?:,\d+)?(?:[eE][+-]?\d+)?"
    if (
        "." in body
        or len(fields) < 2
        or not all(re.fullmatch(rf"{part}(?:(?=[+-]){part})?[ij]?", each) for each in fields)
    ):
        return body
    fractions = re.findall(r",(\d+)", body)
    is_counted = [each.partition(",")[0] for each in fields[:3]] in (["0", "1", "2"], ["1", "2", "3"])
    is_decimal = not "".join(fractions).strip("0") or any(each.strip("01") for each in fractions)
    return body.replace(",", ".") if is_decimal and not is_counted else body


def _split_rows(table: Table, body: str, line: int) -> None:
    """A row is a line or, between brackets, an innermost list or what a semicolon ends."""
    body = re.sub(r"(?<![,.\s] )(?<!\.)\.\.\. *$|(?<=, )\.\.\. *$", "", body, flags=re.MULTILINE)
    row: list[Cell] = []
    depth, previous, opened = 0, "\n", Cell("", 0)
    gap: Cell | None = None
    open_ended = 0
    for match in _TOKEN.finditer(body + "\n"):
        token = match[0]
        if token in "[({":
            opened = opened if depth else Cell(token, line)
            depth += 1
        elif token in "])}":
            depth -= 1
            if depth < 0:
                raise table.error(Cell(token, line), "closes a bracket that was never opened")
        elif token in ",;":
            if previous in ",;" and row:
                gap = Cell(previous + token, line)
        elif token != "\n":
            if gap:
                raise table.error(gap, "leaves a value out")
            row.append(Cell(token, line))
        is_bracket = token in "[](){}"
        if is_bracket or token == (";" if depth else "\n"):
            if row:
                table.rows.append(row)
                table.is_nested |= is_bracket or depth > 0
                open_ended += previous == ","
            row, gap = [], None
        line += token == "\n"
        previous = token
    if depth:
        raise table.error(opened, "is never closed, so the file seems to be truncated")
    # A spreadsheet's empty column ends every line with a comma; a wrapped list, all but the last.
    table.is_wrapped = 0 < open_ended == len(table.rows) - 1
