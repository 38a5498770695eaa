"""Tells titles, column headings and labels from the values that follow them."""

from __future__ import annotations

import re

from .symbol_table import BITS, SIGNS, TOKEN, Cell, Table, is_value

# What a spreadsheet, a program or a slip of the hand leaves where a value should be: never a heading.
_FAILED_VALUE = re.compile(r"[lOo]+|(?i:nan|inf|n/?a|null|none|missing)|[+#?.\d-]\S*|[lOo]+[01]+")
_SMALL = re.compile(r"[+-]?[01](?:[.eij+-]\S*)?|[+-]")
_ASSIGNMENT = re.compile(r"[ \t]*[^\W\d][^=]{0,80}=(?= *[\[({])")
_LABEL = re.compile(r"[ \t]*[^\W\d].{0,80}[:=]")
# The words that a number follows in a title, and those that the values may follow instead.
_NUMBERED = r"\b(?:prn|sv|satellite|user|index|id|no\.?|number|seed|channel|antenna)[ :=]*"
_NAMED = r"\b(?:code|sequence|barker|gold|kasami|walsh|ovsf|row|column) +"
_ENDS_IN_ITS_NUMBER = re.compile(rf"(?:{_NUMBERED}|{_NAMED})[01][\s,;)]*$", re.IGNORECASE)
_WANTS_A_NUMBER = re.compile(rf"{_NUMBERED}$", re.IGNORECASE)
_DOUBT = "may be a title or values; start titles with #, or end them with a colon"


def skip_headings(table: Table, lines: list[str]) -> int:
    """The index of the first line of values. A label in front of those values is removed."""
    for index, line in enumerate(lines):
        if assignment := _ASSIGNMENT.match(line):
            lines[index] = line[assignment.end() :]
            return index
        matches = [match for match in TOKEN.finditer(line) if match[0] not in "[](){},;"]
        words = [match[0] for match in matches]
        is_rule = table.heading and "---" in line and not line.strip(" \t|:-")
        is_pandas_heading = line.strip() == ",0" and not table.heading
        if is_rule or is_pandas_heading:
            continue
        if not words:
            if re.search(r"[\[({]", line):
                return index
            continue
        if is_value(words[0]) or _FAILED_VALUE.fullmatch(words[0]):
            return index

        label = _LABEL.match(line)
        last_word = max(position for position, word in enumerate(words) if not is_value(word))
        end = max(matches[last_word].end(), label.end() if label else 0)
        values = [match[0] for match in matches if match.start() >= end]
        if _look_like_symbols(values):
            if not _is_label(line[:end]):
                raise table.error(Cell(line.strip(), index + 1), _DOUBT)
            lines[index] = re.sub(r"^ *[,;]", "", line[end:])
            return index
        # Where a line may be either a heading or spoilt values, an error is better than dropping it.
        if _look_like_symbols(words):
            return index
        if values and _SMALL.fullmatch(values[-1]) and not _ENDS_IN_ITS_NUMBER.search(line):
            raise table.error(Cell(line.strip(), index + 1), _DOUBT)
        names = re.split(r"[,;\t|]", line) if re.search(r"[,;\t|]", line) else line.split()
        table.heading = [name.strip().lower() for name in names if name.strip()]
    return len(lines)


def _is_label(text: str) -> bool:
    """Whether `text` surely holds no values, and does not claim the first one as its number."""
    if _WANTS_A_NUMBER.search(text) and not text.endswith((":", "=")):
        return False
    words = TOKEN.findall(_ENDS_IN_ITS_NUMBER.sub("", text.rstrip(":=")))
    return not (_look_like_symbols(words) or any(map(_SMALL.fullmatch, words)))


def _look_like_symbols(words: list[str]) -> bool:
    """Whether these hold a sequence, rather than the numbers of a title such as "PRN 1" or "Barker 11"."""
    strings = [word for word in words if BITS.fullmatch(word) or SIGNS.fullmatch(word)]
    is_string = any(len(word) > 4 or "+-" in word or "-+" in word for word in strings if word.strip("-"))
    return is_string or sum(bool(_SMALL.fullmatch(word)) for word in words) >= 3
