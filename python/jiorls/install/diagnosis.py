"""The checks of `jiorls doctor`."""

from __future__ import annotations

import os
import platform
import shlex
import shutil
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import Literal, NamedTuple

from .companion import Companion, gnuradio_interpreter
from .dependencies import DEPENDENCIES, install_commands
from .probe import PACKAGE, Interpreter, ProbeError

_REINSTALL = "Reinstall gr-jiorls with this interpreter, from an empty build folder."
_IMPORT_KERNEL = """
import importlib
from gnuradio.jiorls import kernel
for stub in os.listdir(kernel.__path__[0]):
    if stub.endswith(".pyi"):
        importlib.import_module(f"{kernel.__name__}.{stub[:-4]}")
"""


class Finding(NamedTuple):
    verdict: Literal["ok", "note", "PROBLEM"]
    detail: str
    remedy: Sequence[str] = ()


def diagnose() -> Iterator[tuple[str, Finding]]:
    """Each check's name and findings. One that cannot be made is a problem, and does not stop the rest."""
    doctor = _Doctor()
    checks: dict[str, Callable[[], Iterator[Finding]]] = {
        "Interpreter": doctor.interpreter,
        "NumPy": doctor.numpy,
        "Kernel": doctor.kernel,
        "Dependencies": doctor.dependencies,
        "GRC": doctor.companion,
    }
    for name, check in checks.items():
        try:
            yield from ((name, finding) for finding in check())
        except OSError as error:
            yield name, Finding("PROBLEM", str(error))


class _Doctor:
    def __init__(self) -> None:
        self.ours = Interpreter.current()
        self.theirs = gnuradio_interpreter()
        self.has_gnuradio = self.ours.has_gnuradio()

    def interpreter(self) -> Iterator[Finding]:
        described = f"{sys.executable} (Python {platform.python_version()})"
        if not self.has_gnuradio:
            remedy = [] if self.theirs else ["sudo apt install gnuradio"]
            python = shlex.quote(self.theirs.executable) if self.theirs else "/usr/bin/python3"
            remedy += [
                f"{python} -m venv --system-site-packages VENV",
                "VENV/bin/pip install PATH/TO/gr-jiorls",
            ]
            yield Finding(
                "PROBLEM", f"{described} has no GNU Radio: the NumPy classes work, the blocks do not", remedy
            )
            return
        try:
            version = self.ours.ask("from gnuradio import gr", "gr.version()").lstrip("v")
        except ProbeError as error:
            yield Finding(
                "PROBLEM",
                f"{described} cannot import GNU Radio: {error}",
                ["Mend NumPy, or else reinstall GNU Radio."],
            )
            return
        if version.startswith(("3.7.", "3.8.", "3.9.")):
            yield Finding("PROBLEM", f"{described} has GNU Radio {version}", ["Install GNU Radio 3.10."])
            return
        yield Finding("ok", f"{described}, GNU Radio {version}")
        first = shutil.which("python3")
        if first and not Interpreter(first).has_gnuradio():
            yield Finding(
                "note", f"`python3` is {first}, which has no GNU Radio; run scripts with {sys.executable}"
            )

    def numpy(self) -> Iterator[Finding]:
        proper = None
        if self.theirs:
            # Isolated, so that the user's own packages do not hide the one that came with GNU Radio.
            isolated = Interpreter(self.theirs.executable, ["-I"])
            proper = None if isolated.lacks(["numpy"]) else isolated.module("numpy")
        yield _numpy_finding(self.ours, proper if self.has_gnuradio else None)
        if self.theirs and self.theirs.executable != sys.executable:
            finding = _numpy_finding(self.theirs, proper)
            if finding.verdict != "ok":
                yield finding._replace(detail=f"for GRC, {finding.detail}")

    def kernel(self) -> Iterator[Finding]:
        forced = os.environ.get("JIORLS_CPU_PATH")
        try:
            path = self.ours.ask(_IMPORT_KERNEL, "kernel.cpu_path()")
        except ProbeError as error:
            remedy = "unset JIORLS_CPU_PATH" if "JIORLS_CPU_PATH" in str(error) else _REINSTALL
            yield Finding("PROBLEM", str(error), [remedy])
            return
        if forced:
            yield Finding("note", f"{path} path, forced by JIORLS_CPU_PATH; unset that for the fastest")
        else:
            yield Finding("ok", f"{path} path, in {PACKAGE}")

    def dependencies(self) -> Iterator[Finding]:
        missing = self.ours.lacks(list(DEPENDENCIES))
        working = []
        for name in (name for name in DEPENDENCIES if name not in missing):
            try:
                working.append(f"{name} {self.ours.module(name)[0]}")
            except ProbeError as error:
                yield Finding(
                    "PROBLEM", f"{name} does not import: {error}", [f"Mend NumPy, or else reinstall {name}."]
                )
        if working:
            yield Finding("ok", ", ".join(working))
        if missing:
            yield Finding(
                "PROBLEM", f"missing {_with_purposes(missing)}", install_commands(self.ours, missing)
            )

    def companion(self) -> Iterator[Finding]:
        companion = Companion.find()
        register = f"{_own_command()} register-grc"
        if outdated := companion.outdated_blocks():
            folder = outdated[0].parent
            is_registered = folder.is_relative_to(companion.user_blocks)
            remedy = (
                [register] if is_registered else [f"Uninstall that copy (`make uninstall`), then: {register}"]
            )
            yield Finding("PROBLEM", f"it finds the blocks of another version, in {folder}", remedy)
        elif missing := companion.missing_blocks():
            yield Finding("PROBLEM", f"it does not find {len(missing)} of the module's blocks", [register])
        else:
            visible = list(companion.visible_blocks().values())
            yield Finding("ok", f"it finds the blocks in {visible[0].parent}")

        python = companion.interpreter
        if problem := companion.import_problem():
            yield Finding("PROBLEM", f"its scripts would fail: {problem}", [register])
            return
        yield Finding("ok", f"its scripts, run by {python.executable}, import the module")
        ours_lacks = self.ours.lacks(list(DEPENDENCIES))
        if lacking := [name for name in python.lacks(list(DEPENDENCIES)) if name not in ours_lacks]:
            compiled = [name for name in lacking if not DEPENDENCIES[name].is_pure_python]
            remedy = install_commands(python, compiled) if compiled else [register]
            yield Finding("PROBLEM", f"its scripts lack {_with_purposes(lacking)}", remedy)


def _numpy_finding(interpreter: Interpreter, proper: tuple[str, os.PathLike[str]] | None) -> Finding:
    """`proper` is the version and place of the NumPy that GNU Radio was built against."""
    pip = f"{shlex.quote(interpreter.executable)} -m pip"
    try:
        version, place = interpreter.module("numpy")
    except ProbeError as error:
        wanted = f"numpy=={proper[0]}" if proper else "numpy"
        return Finding(
            "PROBLEM", f"it does not import: {error}", [f"{pip} install --force-reinstall {wanted}"]
        )
    if proper and version.split(".")[0] != proper[0].split(".")[0]:
        is_managed = interpreter.ask("", "sys.prefix") == "/usr"
        remedy = [f"{pip} uninstall {'--break-system-packages ' if is_managed else ''}numpy"]
        if str(place.parent) in os.environ.get("PYTHONPATH", ""):
            remedy = [f"Take {place.parent} out of PYTHONPATH."]
        return Finding(
            "PROBLEM", f"{version} in {place} hides {proper[0]}, which GNU Radio was built against", remedy
        )
    return Finding("ok", f"{version} in {place}")


def _with_purposes(names: list[str]) -> str:
    return ", ".join(f"{name} (for {DEPENDENCIES[name].purpose})" for name in names)


def _own_command() -> str:
    """How to run this copy's `jiorls`, which need not be the one on PATH."""
    script = os.path.abspath(sys.argv[0])
    if os.path.basename(script) != "jiorls":
        return f"{shlex.quote(sys.executable)} -m gnuradio.jiorls"
    return "jiorls" if shutil.which("jiorls") == script else shlex.quote(script)
