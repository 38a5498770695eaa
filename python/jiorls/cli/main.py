"""Entry point. Each command is a module with `add_arguments(parser)` and `run(args) -> exit status`."""

from __future__ import annotations

import argparse
import contextlib
import importlib
import os
import signal
import sys
import warnings
from collections.abc import Iterator, Sequence

from .. import __version__
from . import interrupts

COMMANDS = {
    "decode": "find a spread signal in recorded IQ and write its symbols",
    "sniff": "decode IEEE 802.15.4 or 802.11b frames, for Wireshark",
    "scan": "list the codes of a family that are on the air in recorded IQ",
    "identify": "recover the code, chip rate and carrier of unknown spread signals",
    "clean": "remove jammers from an array's IQ, for another receiver",
    "simulate": "write an emulated uplink as a SigMF recording",
    "study": "run the paper's experiments and plot them",
    "doctor": "check the installation and say how to mend it",
    "register-grc": "make the blocks appear in GNU Radio Companion",
}
BAD_REQUEST = 2  # the exit status when a file or a flag is wrong
_SIGNALLED = 128  # plus the signal's number, as shells have it


def main(argv: Sequence[str] | None = None) -> int:
    with interrupts.handled(), _plain_warnings():
        try:
            status = _run(list(sys.argv[1:] if argv is None else argv))
            if sys.stdout:
                sys.stdout.flush()
        except BrokenPipeError:
            # The reader has had enough, as `head` does. Python must not try the flush again as it exits.
            sys.stdout = open(os.devnull, "w")  # noqa: SIM115
            return _SIGNALLED + signal.SIGPIPE
        except (ValueError, OSError, ImportError) as error:
            print(f"jiorls: error: {error}", file=sys.stderr)
            return BAD_REQUEST
        except KeyboardInterrupt:
            print("jiorls: interrupted", file=sys.stderr)
            return _SIGNALLED + (interrupts.received() or signal.SIGINT)
        return _SIGNALLED + number if (number := interrupts.received()) else status


@contextlib.contextmanager
def _plain_warnings() -> Iterator[None]:
    """Without the line of source code that Python prints under each."""
    usual = warnings.formatwarning
    warnings.formatwarning = lambda message, *_, **__: f"jiorls: warning: {message}\n"
    try:
        yield
    finally:
        warnings.formatwarning = usual


def _run(words: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="jiorls", description="Adaptive spread-spectrum receiver.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        # Only the chosen command is imported, so that `doctor` runs where the others cannot.
        if words[:1] == [name]:
            module = importlib.import_module(f".{name.replace('-', '_')}", __package__)
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    args = parser.parse_args(words)
    return int(args.run(args))
