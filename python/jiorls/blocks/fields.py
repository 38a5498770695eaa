"""The fields of Companion that take a name as well as a Python expression.

A field of type `string` accepts gps:7 but not a list of chips, and one of type `raw` does the opposite. So
these fields call a function of this module for their type. It looks at the text that was typed, and adds an
error in words if the block would refuse it.
"""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable
from typing import Any

from ..waveform.codes import spreading_code
from ..waveform.mapping import BitMapping

_CODE_NAME = re.compile(r"[a-zA-Z][\w-]+(\s*:\s*[\w-]*)+")
_FILE_NAME = re.compile(r"(/|~/|\.\.?/).*|[\w./ -]+\.(txt|csv|npy|cf32|f32|sigmf-meta|sigmf-data)")


def code() -> str:
    """For chips: a built-in code, a file or an expression."""
    return _field_type(_check_code)


def codes() -> str:
    """For a list with a code for each user."""
    return _field_type(_for_each_user(_check_code))


def symbols() -> str:
    """For known symbols: a file, or an expression that gives bits or constellation points."""
    return _field_type(_check_symbols)


def symbol_rows() -> str:
    """For a list with known symbols for each user."""
    return _field_type(_for_each_user(_check_symbols))


def _field_type(check: Callable[[Any, Any], None]) -> str:
    field = _asking_field()
    if field is None:
        return "raw"
    text = field.get_value()
    is_name = bool(_CODE_NAME.match(text) or _FILE_NAME.fullmatch(text))
    try:
        value = text if is_name else field.parent_flowgraph.evaluate(text)
    except Exception:  # Companion reports a bad expression itself, and takes an empty field for None.
        return "raw"
    try:
        check(field, value)
    except ValueError as error:
        field.add_error_message(str(error))
    return "string" if is_name else "raw"


def _asking_field() -> Any:
    """Companion gives a type's expression no access to the text, so the field is found among the callers."""
    frame = inspect.currentframe()
    while frame and not getattr(frame.f_locals.get("instance"), "is_param", False):
        frame = frame.f_back
    return frame.f_locals["instance"] if frame else None


def _other_value(field: Any, key: str) -> Any:
    """That of another field of the same block, or None if it is absent or wrong."""
    try:
        return field.parent_block.params[key].evaluate()
    except Exception:
        return None


def _check_code(field: Any, value: Any) -> None:
    if isinstance(value, str) and _CODE_NAME.fullmatch(value):
        size, wanted = spreading_code(value).size, _other_value(field, "spreading_gain")
        if field.key != "scrambling" and wanted not in (None, size):
            raise ValueError(f"code {value!r} has {size} chips, but the Spreading Gain is {wanted}")
    elif isinstance(value, str) and _CODE_NAME.match(value):
        raise ValueError(f"{value!r} is not the name of one code, such as gps:7")


def _check_symbols(field: Any, value: Any) -> None:
    """Files are read when the flowgraph starts, perhaps in another folder, so they are not checked."""
    if not isinstance(value, str):
        modulation = _other_value(field, "constellation") or _other_value(field, "modulation")
        BitMapping(modulation).engine_points(field.name, value)


def _for_each_user(check: Callable[[Any, Any], None]) -> Callable[[Any, Any], None]:
    def check_all(field: Any, values: Any) -> None:
        if values is None:
            return
        if isinstance(values, str) or not hasattr(values, "__iter__"):
            raise ValueError("write a list with an entry for each user, and names in quotes: ['a', 'b']")
        for value in values:
            check(field, value)

    return check_all
