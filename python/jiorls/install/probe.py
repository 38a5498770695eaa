"""Questions to a Python interpreter, each in a process of its own: a broken import can crash one."""

from __future__ import annotations

import json
import signal
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).resolve().parents[1]
_MARK = "\njiorls answer: "
_PATIENCE_SECONDS = 60


class ProbeError(OSError):
    """The question raised an exception, whose last line this holds, or killed the interpreter."""


@dataclass(frozen=True)
class Interpreter:
    executable: str
    options: Sequence[str] = ()
    search_path: Sequence[str] | None = None

    @staticmethod
    def current() -> Interpreter:
        return Interpreter(sys.executable, search_path=[str(Path(entry).absolute()) for entry in sys.path])

    def ask(self, statements: str, expression: str = "None") -> Any:
        """The value of `expression` after `statements`, by way of JSON."""
        path = "" if self.search_path is None else f"sys.path[:] = {self.search_path!r}"
        code = f"import json, os, sys\n{path}\n{statements}\nprint({_MARK!r} + json.dumps({expression}))"
        try:
            done = subprocess.run(
                [self.executable, *self.options, "-c", code],
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                errors="replace",
                timeout=_PATIENCE_SECONDS,
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            raise ProbeError(f"{self.executable} does not answer ({type(error).__name__})") from None
        if done.returncode < 0:
            raise ProbeError(f"the interpreter crashed ({signal.strsignal(-done.returncode)})")
        if done.returncode or _MARK not in done.stdout:
            raise ProbeError(done.stderr.strip().rpartition("\n")[2] or f"exit status {done.returncode}")
        return json.loads(done.stdout.partition(_MARK)[2].partition("\n")[0])

    def module(self, name: str) -> tuple[str, Path]:
        """The version of a module, and its folder or file with links resolved."""
        version, path = self.ask(
            f"import {name} as module",
            "[getattr(module, '__version__', ''), getattr(module, '__path__', [module.__file__])[0]]",
        )
        return version, Path(path).resolve()

    def lacks(self, names: Sequence[str]) -> list[str]:
        """Those of the top-level modules `names` that are not installed."""
        return list(
            self.ask(
                "from importlib.util import find_spec", f"[n for n in {list(names)} if not find_spec(n)]"
            )
        )

    def has_gnuradio(self) -> bool:
        """Whether GNU Radio is installed for it, even if it does not import."""
        try:
            return bool(self.ask("from importlib.util import find_spec", "bool(find_spec('gnuradio.gr'))"))
        except ProbeError:
            return False
