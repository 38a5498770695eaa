"""The members of a SigMF archive. The sigmf package would load a compressed one into memory."""

from __future__ import annotations

import contextlib
import lzma
import os
import shutil
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any, NamedTuple

from .stream import Source

_DAMAGE = (tarfile.TarError, zipfile.BadZipFile, lzma.LZMAError, zlib.error, EOFError, RuntimeError, OSError)


class Region(NamedTuple):
    source: Source
    offset: int
    size: int


class Archive:
    """`members` maps each file's name to its entry."""

    def __init__(self, path: Path, container: tarfile.TarFile | zipfile.ZipFile) -> None:
        self.path = path
        self._container = container
        members: dict[str, Any]
        if isinstance(container, zipfile.ZipFile):
            members = {entry.filename: entry for entry in container.infolist() if not entry.is_dir()}
        else:
            members = {entry.name: entry for entry in container if entry.isfile()}
        # macOS adds a "._" companion to each file.
        self.members = {
            name: entry for name, entry in members.items() if not Path(name).name.startswith("._")
        }

    def open(self, name: str) -> IO[bytes]:
        if isinstance(self._container, zipfile.ZipFile):
            return self._container.open(self.members[name])
        return self._container.extractfile(self.members[name])  # type: ignore[return-value]

    def region(self, name: str) -> Region:
        """A member where it lies or, if it is compressed, in a temporary file that has no name."""
        entry, source = self.members[name], Source(self.path)
        is_tar = isinstance(entry, tarfile.TarInfo)
        if is_tar and source.peek(257, 5) == b"ustar" and not entry.issparse():
            return Region(source, entry.offset_data, entry.size)
        size, folder = entry.size if is_tar else entry.file_size, tempfile.gettempdir()
        if size > shutil.disk_usage(folder).free:
            raise ValueError(f"{self.path} unpacks to {size:,} bytes, too many for {folder}; set TMPDIR")
        with self.open(name) as packed, tempfile.TemporaryFile() as unpacked:
            shutil.copyfileobj(packed, unpacked)
            unpacked.flush()
            source = Source(self.path, os.dup(unpacked.fileno()))
        return Region(source, 0, source.size)


@contextlib.contextmanager
def open_archive(path: Path) -> Iterator[Archive]:
    is_zip = Source(path).peek(0, 4) == b"PK\x03\x04"
    try:
        with zipfile.ZipFile(path) if is_zip else tarfile.open(path) as container:
            yield Archive(path, container)
    except _DAMAGE as error:
        cause = str(error).partition("\n")[0].rstrip(":")
        raise ValueError(f"{path} is truncated or damaged, and cannot be unpacked: {cause}") from None
