"""Outputs that appear whole and together, or not at all, and never in place of an input.

For SigMF outputs, see sigmf_writer.py.
"""

from __future__ import annotations

import contextlib
import os
import secrets
import shutil
import stat
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Any

from .descriptors import STANDARD, STDIN, STDOUT, is_same_file, is_writable, open_output, output_descriptor
from .sigmf_names import sigmf_paths


class Outputs(contextlib.ExitStack):
    """A context manager for the files that a command writes as it goes. Enter it before the long work.

    Args:
        names, inputs: as for `atomic_outputs`.
        is_live: whether the input is a pipe. That cannot be read again, so the files then grow in place, and
            are kept whatever happens. Otherwise they appear when the context is left without an error.
    """

    def __init__(self, names: Iterable[Any], inputs: Iterable[Any] = (), is_live: bool = False) -> None:
        super().__init__()
        self._names, self._inputs, self._is_live = list(names), list(inputs), is_live
        self._places = {name: name for name in self._names}
        self._files: dict[Any, IO[bytes]] = {}

    def __enter__(self) -> Outputs:
        if self._is_live:
            check_outputs(self._names, self._inputs)
        else:
            places = self.enter_context(atomic_outputs(self._names, self._inputs))
            self._places = dict(zip(self._names, places, strict=True))
        return self

    def place(self, name: Any) -> Any:
        """What to give to `open_output` for the output `name`, for writers that open their own files."""
        return self._places[name]

    def write(self, name: Any, data: bytes) -> None:
        """Append to the output `name`. Until the first call, an earlier file of that name is left alone."""
        if name not in self._files:
            self._files[name] = self.enter_context(open_output(self.place(name)))
        self._files[name].write(data)
        self._files[name].flush()  # Another program may be reading along.


@contextlib.contextmanager
def atomic_outputs(paths: Iterable[Any], inputs: Iterable[Any] = ()) -> Iterator[list[Any]]:
    """Give a temporary Path for each of `paths`; rename them all on success, and remove them otherwise.

    Entering refuses an output that is one of `inputs` under any name, one named twice, and one that cannot
    be written, so enter before the long work. A temporary name ends as its target does. Devices, pipes and
    open files (descriptors.py) are given as they are, so open what is given with `open_output`. None, in
    either list, stands for a file that was not asked for.
    """
    targets = list(paths)
    _refuse_clashes([target for target in targets if target is not None], [name for name in inputs if name])
    moves: list[tuple[Path, Path]] = []
    try:
        yield [each if each is None or _is_stream(each) else _reserve(Path(each), moves) for each in targets]
        _commit(moves)
    finally:
        for temporary, _ in moves:
            temporary.unlink(missing_ok=True)


def check_outputs(paths: Iterable[Any], inputs: Iterable[Any] = ()) -> None:
    """Refuse what `atomic_outputs` would, and change nothing."""

    class Checked(Exception):
        pass

    with contextlib.suppress(Checked), atomic_outputs(paths, inputs):
        raise Checked


def report_stream(outputs: Iterable[Any]) -> IO[str]:
    """Where a command prints for people: standard output, unless one of `outputs` goes there."""
    descriptors = {output_descriptor(name) for name in outputs if name is not None} - {None}
    return sys.stderr if any(is_same_file(each, STDOUT) for each in descriptors) else sys.stdout


def _is_stream(name: Any) -> bool:
    return output_descriptor(name) is not None or (os.path.exists(name) and not os.path.isfile(name))


def _identity(file: Any) -> object:
    """Equal for two names or descriptors of one file, even of one that does not exist yet."""
    try:
        status = os.stat(file)
    except OSError:
        return file if isinstance(file, int) else os.path.realpath(file)
    return status.st_dev, status.st_ino


def _mode(file: Any) -> int:
    try:
        return os.stat(file).st_mode
    except OSError:
        return 0


def _protected(inputs: list[Any]) -> dict[object, str]:
    """What to call each file that is read, by its identity."""
    protected = {}
    for name in inputs:
        if name == STANDARD:
            if not stat.S_ISSOCK(_mode(STDIN)):  # What is written to a socket does not come back.
                protected[_identity(STDIN)] = "the input, which is on standard input"
            continue
        path = Path(os.path.expanduser(name))
        is_sigmf = path.suffix.startswith(".sigmf-") or not path.exists()
        for part in (path, *(sigmf_paths(path) if is_sigmf else ())):
            if part.exists():
                protected[_identity(part)] = f"the input {part}"
    return protected


def _refuse_clashes(targets: list[Any], inputs: list[Any]) -> None:
    protected = _protected(inputs)
    seen: dict[object, Any] = {}
    for target in targets:
        descriptor = output_descriptor(target)
        file = target if descriptor is None else descriptor
        if os.path.isdir(file):
            raise IsADirectoryError(f"the output {target} is a folder; name a file")
        if descriptor is not None and not is_writable(descriptor):
            raise PermissionError(f"cannot write {target}: it is not open for writing")
        if stat.S_ISCHR(_mode(file)):  # A terminal or /dev/null holds nothing to lose.
            continue
        identity = _identity(file)
        if identity in protected:
            raise ValueError(f"the output {target} would overwrite {protected[identity]}")
        if identity in seen:
            raise ValueError(f"the outputs {seen[identity]} and {target} are the same file")
        seen[identity] = target


def _hidden_beside(path: Path) -> Path:
    return path.with_name(f".part-{secrets.token_hex(4)}-{path.name[-50:]}")


def _reserve(target: Path, moves: list[tuple[Path, Path]]) -> Path:
    final = Path(os.path.realpath(target))  # A link stays a link, and its file is replaced.
    if not final.parent.is_dir():
        raise FileNotFoundError(f"cannot write {target}: there is no folder {final.parent}")
    if final.exists() and not os.access(final, os.W_OK):
        raise PermissionError(f"cannot write {target}: it is read-only")
    temporary = _hidden_beside(final)
    try:
        temporary.touch(exist_ok=False)
    except OSError as error:
        raise type(error)(f"cannot write {target} in {final.parent}: {error.strerror}") from None
    moves.append((temporary, final))
    return temporary


def _commit(moves: list[tuple[Path, Path]]) -> None:
    """Rename all, or put back what was there."""
    earlier = {final: _hidden_beside(final) for _, final in moves if final.is_file()}
    with contextlib.ExitStack() as undo:
        for temporary, final in moves:
            if final in earlier:
                with contextlib.suppress(OSError):  # Not every file system has modes.
                    shutil.copymode(final, temporary)
                final.replace(earlier[final])
                undo.callback(earlier[final].replace, final)
            temporary.replace(final)
            undo.callback(final.unlink)
        undo.pop_all()
    for backup in earlier.values():
        backup.unlink()
