"""What the package needs besides NumPy, and how to get it without disturbing NumPy."""

from __future__ import annotations

import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from .probe import Interpreter


class Dependency(NamedTuple):
    purpose: str
    is_in_debian: bool = True
    is_pure_python: bool = True


DEPENDENCIES = {
    "scipy": Dependency("codes, channels and the front end", is_pure_python=False),
    "matplotlib": Dependency("plots", is_pure_python=False),
    "sigmf": Dependency("SigMF files", is_in_debian=False),
    "tqdm": Dependency("progress bars"),
    "threadpoolctl": Dependency("studies and the front end"),
}


def install_commands(interpreter: Interpreter, names: Sequence[str]) -> list[str]:
    python = shlex.quote(interpreter.executable)
    if interpreter.ask("", "sys.prefix") != "/usr" or not Path("/etc/debian_version").exists():
        pin = "" if interpreter.lacks(["numpy"]) else f" numpy=={_numpy_version(interpreter)}"
        return [f"{python} -m pip install {' '.join(names)}{pin}"]
    packaged = [f"python3-{name}" for name in names if DEPENDENCIES[name].is_in_debian]
    others = [name for name in names if not DEPENDENCIES[name].is_in_debian]
    if others and interpreter.lacks(["pip"]):
        packaged.append("python3-pip")
    commands = [f"sudo apt install {' '.join(packaged)}"] if packaged else []
    if others:
        target = f'"$({python} -m site --user-site)"'
        commands.append(f"{python} -m pip install --no-deps --target {target} {' '.join(others)}")
    return commands


def _numpy_version(interpreter: Interpreter) -> str:
    return str(interpreter.ask("from importlib.metadata import version", "version('numpy')"))
