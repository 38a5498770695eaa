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
_FAILED_VALUE = re.compile(r"[lOo]+|(?i:nan|inf|n/?a|null|none|missing)|[+#?.\d-]\S*|[lOo]+[01]+")
_SMALL = re.compile(r"[+-]?[01](?:[.eij+-]\S*)?|[+-]")
_COMMENT = re.compile(r"/\*[^*]*\*/|(?:#(?!N/A|[A-Z/0]+[!?])|%|//).*|^sep=.$|^```\w*$", re.MULTILINE)
# Where a reader could only guess, and why.
_DOUBTFUL = {
    re.compile(r'^""(?=\s+[+-]?\d)', re.MULTILINE): "is an empty cell",
    re.compile(r"(?<![\w.])\(\d+(?:\.\d+)?\)"): "may be an accountant's negative; write it with its sign",
}
_NOISE = re.compile(
    r"^ *Columns? \d+(?: (?:through|and|to) \d+)?:? *$"  # MATLAB and Octave wrap long rows under these.
    r"|\b(?:np\.|numpy\.)?(?:(?:as)?array|u?int\d+|float\d+|complex\d+|tensor)(?=\()"
    r"|, *dtype *= *[\w.]+"
    r"|^Name:.*dtype.*|^dtype:.*|\\$",
    re.MULTILINE,
)
_ASSIGNMENT = re.compile(r"^[ \t]*[^\W\d][^=\n]{0,80}=(?= *[\[({])", re.MULTILINE)
# The key of a JSON object, and the brackets that Python and NumPy print around one number.
_WRAPPERS = re.compile(r"\A(\s*\{\s*)\w+ *:(?= *\[)|\(([\d.e+-]+j?)\)")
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
        are_signs = 2 * sum(bool(_SIGNS.fullmatch(cell.text)) for cell in cells) > len(cells)
        has_signs = any(cell.text.startswith(("+", "-")) for cell in cells)
        for cell in cells:
            if are_signs != bool(_SIGNS.fullmatch(cell.text)) and is_value(cell.text):
                raise self.error(cell, "mixes bare signs with numbers; write -1 with no space")
            if are_signs and is_value(cell.text):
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
    table = Table(path)
    text = _blanked(_COMMENT, unicodedata.normalize("NFKC", text))
    if re.search(r'"-?\d,\d+"', text):  # Decimal commas in a CSV file: the others separate.
        text = re.sub(r'("[^"\n]*")|,', lambda match: match[1] or ";", text)
    start = re.search(r"^[^\w\n]*\d|^\"\"$", text, re.MULTILINE)
    for pattern, problem in _DOUBTFUL.items():
        if start and (match := pattern.search(text, start.start())):
            raise table.error(Cell(match[0], text.count("\n", 0, match.start()) + 1), problem)
    text = _blanked(_NOISE, text.translate(_LOOKALIKES))
    text = _WRAPPERS.sub(lambda match: match[1] or match[2], text)
    lines = _SPACED_COMPLEX.sub(lambda match: match[1] or match[2], text).split("\n")
    first = _skip_headings(table, lines)
    _split_rows(table, _with_decimal_points("\n".join(lines[first:])), first + 1)
    if not table.rows:
        raise ValueError(f"{path} holds no values")
    return table


def _blanked(pattern: re.Pattern[str], text: str) -> str:
    return pattern.sub(lambda match: "\n" * match[0].count("\n"), text)


def is_value(word: str) -> bool:
    return bool(_NUMBER.fullmatch(word) or _SIGNS.fullmatch(word) or _BITS.fullmatch(word))


def _why_not_a_number(word: str) -> str:
    if not word:
        return "is an empty cell"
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
        matches = [match for match in _TOKEN.finditer(line) if match[0] not in "[](){},;"]
        words = [match[0] for match in matches]
        is_rule = table.heading and "---" in line and not line.strip(" \t|:-")
        if is_rule or line.strip() == ",0":  # The second is how pandas heads one unnamed column.
            continue
        if not words:
            if re.search(r"[\[({]", line):
                return index
            continue
        if is_value(words[0]) or _FAILED_VALUE.fullmatch(words[0]):
            return index
        last_label = max(position for position, word in enumerate(words) if not is_value(word))
        if last_label < 4 and _look_like_symbols(words[last_label + 1 :]):
            lines[index] = line[matches[last_label].end() :]
            return index
        # Where a line may be either a heading or spoilt values, an error is better than dropping it.
        follows_heading = table.heading and not re.search(r"[=:]", line) and _SMALL.fullmatch(words[-1])
        if follows_heading or _look_like_symbols(words):
            return index
        names = re.split(r"[,;\t|]", line) if re.search(r"[,;\t|]", line) else line.split()
        table.heading = [name.strip().lower() for name in names if name.strip()]
    return len(lines)


def _look_like_symbols(words: list[str]) -> bool:
    """Whether these hold a sequence, rather than the numbers of a title such as "PRN 1" or "Barker 11"."""
    strings = [word for word in words if _BITS.fullmatch(word) or _SIGNS.fullmatch(word)]
    is_string = any(len(word) > 4 or "+-" in word or "-+" in word for word in strings if word.strip("-"))
    return is_string or sum(bool(_SMALL.fullmatch(word)) for word in words) >= 3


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
    sides = ([each.partition(",")[side] for each in fields[:3]] for side in (0, 2))
    is_counted = any(side in (["0", "1", "2"], ["1", "2", "3"]) for side in sides)
    is_decimal = not "".join(fractions).strip("0") or any(each.strip("01") for each in fractions)
    return body.replace(",", ".") if is_decimal and not is_counted else body


def _split_rows(table: Table, body: str, line: int) -> None:
    """A row is a line or, between brackets, an innermost list or what a semicolon ends."""
    body = re.sub(r"(?<![,.\s] )(?<!\.)\.\.\. *$|(?<=, )\.\.\. *$", "", body, flags=re.MULTILINE)
    row: list[Cell] = []
    depth, previous, opened = 0, "\n", Cell("", 0)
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
            if previous in ",;" or (previous == "\n" and not depth):
                row.append(Cell("", line))
        elif token != "\n":
            row.append(Cell(token, line))
        is_bracket = token in "[](){}"
        if is_bracket or token == (";" if depth else "\n"):
            while row and not row[-1].text:
                row.pop()
            if row:
                table.rows.append(row)
                table.is_nested |= is_bracket or depth > 0
                open_ended += previous == ","
            row = []
        line += token == "\n"
        previous = token
    if depth:
        raise table.error(opened, "is never closed, so the file seems to be truncated")
    # A spreadsheet's empty column ends every line with a comma; a wrapped list, all but the last.
    table.is_wrapped = 0 < open_ended == len(table.rows) - 1
