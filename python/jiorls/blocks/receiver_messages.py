"""The messages on a receiver's `command` and `status` ports."""

from __future__ import annotations

from typing import Any

import pmt

from .. import checks
from ..receiver.status import Status


def status_fields(status: Status, user: int) -> dict[str, Any]:
    return {**vars(status), "filter": status.filter.ravel(), "user": user}


def commands_in(message: Any) -> dict[str, bool]:
    """Each command in `message`, and whether it is on. One fault refuses them all."""
    content = pmt.to_python(message)
    if isinstance(content, str):
        content = {content: True}
    elif isinstance(content, tuple) and len(content) == 2 and isinstance(content[0], str):
        content = dict([content])
    if not isinstance(content, dict) or not content.keys() <= {"reset", "freeze", "unfreeze"}:
        raise ValueError(f"the commands are reset, freeze and unfreeze, not {message!s:.80}")
    # A widget may send its state as a float.
    return {
        name: value is None or checks.flag(name, int(value) if _is_whole(value) else value)
        for name, value in content.items()
    }


def _is_whole(value: Any) -> bool:
    return isinstance(value, float) and value.is_integer()
