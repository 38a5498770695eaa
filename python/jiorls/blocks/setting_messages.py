"""The messages that change a running block's frequency or code."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import pmt


def has_settings(message: Any, names: Collection[str]) -> bool:
    content = _content(message)
    return isinstance(content, dict) and not content.keys().isdisjoint(names)


def settings_in(message: Any, names: Collection[str]) -> dict[str, Any]:
    """From a dictionary, or a pair of a name and a value, as radios' command ports take them."""
    content = _content(message)
    if not isinstance(content, dict) or not content.keys() <= set(names):
        raise ValueError(f"it may give values only for {', '.join(names)}, and is {message!s:.80}")
    return content


def _content(message: Any) -> Any:
    content: Any = None if message is None else pmt.to_python(message)
    is_pair = isinstance(content, tuple) and len(content) == 2 and isinstance(content[0], str)
    return {content[0]: content[1]} if is_pair else content
