"""Names that stand for a file that is already open: `-`, /dev/stdout, /dev/fd/3 and links to them.

Such a file must be written through its descriptor. Opening it again would empty a log that the shell had
opened for appending.
"""

from __future__ import annotations

import fcntl
import os
from pathlib import Path
from typing import IO, Any

STANDARD = "-"  # standard input among inputs, and standard output among outputs; the file is ./-
STDIN, STDOUT, STDERR = 0, 1, 2
_MOST_LINKS = 40  # that Linux follows


def output_descriptor(name: Any) -> int | None:
    """The descriptor that `name` stands for, or that of standard output or error if they go to that file."""
    if name == STANDARD:
        return STDOUT
    path = Path(name)
    for _ in range(_MOST_LINKS):
        if path.name.isdecimal() and os.path.realpath(path.parent) == os.path.realpath("/dev/fd"):
            return int(path.name)
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return next((each for each in (STDOUT, STDERR) if is_same_file(name, each)), None)


def is_same_file(first: Any, second: Any) -> bool:
    """Each is a path or a descriptor."""
    try:
        return os.path.samestat(os.stat(first), os.stat(second))
    except OSError:
        return False


def is_writable(descriptor: int) -> bool:
    try:
        return fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE != os.O_RDONLY
    except OSError:
        return False


def open_output(name: Any) -> IO[bytes]:
    descriptor = output_descriptor(name)
    return open(name if descriptor is None else os.dup(descriptor), "wb")
