"""Makes a copy of the package that lies outside GNU Radio's prefix usable from Companion, for one user.

Companion's interpreter gets links to this package and to the pure-Python dependencies that it lacks. It never
gets the whole environment, whose NumPy could shadow the one that GNU Radio was built against.
"""

from __future__ import annotations

import shutil
import sysconfig
from importlib.util import find_spec
from pathlib import Path

from .companion import Companion, own_blocks
from .dependencies import DEPENDENCIES
from .probe import PACKAGE

_NAME = "gr-jiorls"


def register(companion: Companion) -> list[Path]:
    """Replace any earlier registration, and return what was made: nothing, if nothing was needed."""
    _require_same_abi(companion)
    unregister(companion)
    try:
        if companion.missing_blocks() or companion.outdated_blocks():
            folder = companion.user_blocks / _NAME
            folder.mkdir(parents=True)
            for block in own_blocks():
                shutil.copyfile(block, folder / block.name)
        _link(companion)
        if problem := companion.import_problem():
            raise OSError(f"{problem}; nothing is registered. Run `jiorls doctor`")
    except BaseException:
        unregister(companion)
        raise
    return _existing(companion)


def unregister(companion: Companion) -> list[Path]:
    """Remove what `register` made, from any copy of the package, and return it."""
    paths = _existing(companion)
    for path in paths:
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)  # Links are removed, not followed.
        else:
            path.unlink()
    return paths


def _existing(companion: Companion) -> list[Path]:
    paths = [companion.user_blocks / _NAME]
    if companion.user_site:
        paths += [companion.user_site / f"{_NAME}-links", companion.user_site / f"{_NAME}-links.pth"]
    return [path for path in paths if path.exists()]


def _require_same_abi(companion: Companion) -> None:
    ours = sysconfig.get_config_var("EXT_SUFFIX")
    theirs = companion.interpreter.ask("import sysconfig", "sysconfig.get_config_var('EXT_SUFFIX')")
    if ours != theirs:
        python = companion.interpreter.executable
        raise OSError(
            f"this copy was built for another Python ({ours}) than GNU Radio's ({theirs}); install it "
            f"in a venv made by `{python} -m venv --system-site-packages`"
        )


def _link(companion: Companion) -> None:
    links = {"gnuradio/jiorls": PACKAGE} if companion.import_problem() else {}
    pure = [name for name, dependency in DEPENDENCIES.items() if dependency.is_pure_python]
    for spec in map(find_spec, companion.interpreter.lacks(pure)):
        if spec and spec.origin:
            path = Path(spec.origin).parent if spec.submodule_search_locations else Path(spec.origin)
            links[path.name] = path.resolve()
    if not links:
        return
    if companion.user_site is None:
        raise OSError(
            f"{companion.interpreter.executable} ignores the user's site-packages; "
            f"unset PYTHONNOUSERSITE, or add {PACKAGE.parents[1]} to PYTHONPATH"
        )
    folder = companion.user_site / f"{_NAME}-links"
    for name, target in links.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).symlink_to(target)
    folder.with_suffix(".pth").write_text(f"{folder.name}\n")
