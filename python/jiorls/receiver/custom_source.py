"""Makes an `Algorithm` from its class, or from the name of the file that holds it."""

from __future__ import annotations

import functools
import runpy
import traceback
from pathlib import Path
from typing import Any

from .custom import Algorithm


def is_custom(given: Any) -> bool:
    if isinstance(given, str):
        return given.endswith(".py") or ".py:" in given
    return isinstance(given, Algorithm) or (isinstance(given, type) and issubclass(given, Algorithm))


def instance(given: Algorithm | type[Algorithm] | str) -> Algorithm:
    """Text is "FILE.py:CLASS", or "FILE.py" if that defines just one algorithm."""
    if isinstance(given, Algorithm):
        return given
    subclass = _named_class(given) if isinstance(given, str) else given
    try:
        return subclass()
    except TypeError as error:
        raise ValueError(
            f"algorithm {subclass.__name__} needs a method learn(self, r, d), and a default for each "
            f"argument of its constructor: {error}"
        ) from error


def _named_class(text: str) -> type[Algorithm]:
    file, name = (text, "") if text.endswith(".py") else text.rsplit(":", 1)
    path = Path(file).expanduser().resolve()
    if not path.is_file():
        raise ValueError(f"algorithm {text!r}: there is no file {file}")
    classes = _classes_in(path, path.stat().st_mtime_ns)
    if name in classes:
        return classes[name]
    if not name and len(classes) == 1:
        return next(iter(classes.values()))
    if not classes:
        raise ValueError(f"{file} defines no subclass of jiorls.Algorithm")
    raise ValueError(f"algorithm {text!r}: choose {' or '.join(f'{file}:{each}' for each in classes)}")


@functools.lru_cache
def _classes_in(path: Path, modified: int) -> dict[str, type[Algorithm]]:
    """The file is run once, and again when it has been `modified`."""
    try:
        names = runpy.run_path(str(path))
    except Exception as error:
        lines = [
            frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)
        ]
        place = f"{path}, line {lines[-1]}" if lines else path
        raise ValueError(f"cannot load {place}: {type(error).__name__}: {error}") from error
    return {
        name: value
        for name, value in names.items()
        if isinstance(value, type) and issubclass(value, Algorithm) and value is not Algorithm
    }
