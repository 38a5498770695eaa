"""Splits typed or printed numbers into rows, and leaves their meaning to symbols.py."""

from __future__ import annotations

import re
import unicodedata
from pathlib import Path

from .symbol_headings import skip_headings
from .symbol_table import IMAGINARY, TOKEN, Cell, Table

_LOOKALIKES = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-")
    | dict.fromkeys("\u200b\u200e\u200f\u2060'`\u2018\u2019\u201c\u201d\"")
)
_COMMENT = re.compile(r"/\*[^*]*\*/|(?:#(?!N/A|[A-Z/0]+[!?])|%|//).*|^sep=.$|^```\w*$", re.MULTILINE)
# Where a reader could only guess, and why.
_DOUBTFUL = {
    re.compile(r'^""(?=\s+[+-]?\d)', re.MULTILINE): "is an empty cell",
    re.compile(r"(?<![\w.])\(\d+(?:\.\d+)?\)"): "may be an accountant's negative; write it with its sign",
    re.compile(r"^ *\d+ *:(?=(?:[ ,]*[+-]?[01]){3})", re.MULTILINE): "numbers a row; keep one sequence only",
}
_NOISE = re.compile(
    r"^ *Columns? \d+(?: (?:through|and|to) \d+)?:? *$"  # MATLAB and Octave wrap long rows under these.
    r"|\b(?:np\.|numpy\.)?(?:(?:as)?array|u?int\d+|float\d+|complex\d+|tensor)(?=\()"
    r"|, *dtype *= *[\w.]+"
    r"|^Name:.*dtype.*|^dtype:.*|\\$",
    re.MULTILINE,
)
_RESPELT = {
    re.compile(r"\b(?:True|TRUE|true)\b"): "1",
    re.compile(r"\b(?:False|FALSE|false)\b"): "0",
    re.compile(r"(?<=[\d.])f\b"): "",  # C's floats.
    re.compile(r"(?<=[+-]1)(?=[+-]1(?![\w.*]|,\d))"): " ",  # +1-1-1+1
}
# The key of a JSON object, and the brackets that Python and NumPy print around one number.
_WRAPPERS = re.compile(r"\A(\s*\{\s*)\w+ *:(?= *\[)|\(([\d.e+-]+j?)\)")
_SPACED_COMPLEX = re.compile(rf"(?<=\d) +([+-]) +(?={IMAGINARY}\b)|(\.\d*) +(?=[+-]{IMAGINARY}\b)")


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
    for pattern, spelling in _RESPELT.items():
        text = pattern.sub(spelling, text)
    text = _WRAPPERS.sub(lambda match: match[1] or match[2], text)
    lines = _SPACED_COMPLEX.sub(lambda match: match[1] or match[2], text).split("\n")
    first = skip_headings(table, lines)
    _split_rows(table, _with_decimal_points("\n".join(lines[first:])), first + 1)
    if not table.rows:
        raise ValueError(f"{path} holds no values")
    return table


def _blanked(pattern: re.Pattern[str], text: str) -> str:
    return pattern.sub(lambda match: "\n" * match[0].count("\n"), text)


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
    for match in TOKEN.finditer(body + "\n"):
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
