"""The messages that change a running block's frequency or code."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import pmt


def settings_in(message: Any, names: Collection[str]) -> dict[str, Any]:
    """From a dictionary, or a pair of a name and a value, as radios' command ports take them."""
    content = None if message is None else pmt.to_python(message)
    if isinstance(content, tuple) and len(content) == 2 and isinstance(content[0], str):
        content = dict([content])
    if not isinstance(content, dict) or not content.keys() <= set(names):
        raise ValueError(f"it must give a value for {' or '.join(names)}, not {message!s:.80}")
    return content
