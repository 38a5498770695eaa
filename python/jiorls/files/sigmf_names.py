"""SigMF's file names, and its package, which distributions lack and only SigMF files need."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any

META, DATA, COLLECTION = ".sigmf-meta", ".sigmf-data", ".sigmf-collection"
ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")


def sigmf_paths(name: Any) -> tuple[Path, Path]:
    """The (metadata, data) files of the recording that is named by either of them, or by their stem."""
    path = Path(name)
    # Tab completion stops at "name.sigmf-".
    stem = path.with_suffix("") if path.suffix in (META, DATA, ".sigmf", ".sigmf-") else path
    return Path(f"{stem}{META}"), Path(f"{stem}{DATA}")


def _import_sigmf() -> Any:
    try:
        import sigmf
    except ImportError as error:
        raise ImportError(
            f"SigMF files need the sigmf package, which {sys.executable} cannot import ({error}). "
            "Other formats work without it. Run `jiorls doctor` for the command that installs it."
        ) from error
    return sigmf


def validated(document: dict[str, Any], subject: object) -> Any:
    """`document` as the package's SigMFFile, once it has passed the specification's schema."""
    sigmf = _import_sigmf()
    from jsonschema import ValidationError

    document = {**document, "global": {**document["global"], "core:version": sigmf.__specification__}}
    try:
        sigmf.validate.validate(document)
    except ValidationError as error:
        where = "".join(f"{step}: " for step in error.absolute_path)
        raise ValueError(f"{subject} is not valid SigMF: {where}{error.message[:200]}") from None
    return sigmf.SigMFFile(metadata=document)
