"""The flags of `jiorls decode`, and the keywords that they stand for."""

from __future__ import annotations

import argparse
import sys
from typing import Any

from ..receiver.algorithms import ALGORITHMS
from ..waveform.codes import CODE_FORMS
from .signal_flags import SIGNAL_KEYWORDS, add_signal_arguments, given

OUTPUTS = "output", "bits", "llrs", "packets", "plot"
_SHARED = (
    "algorithm",
    "rank",
    "widely_linear",
    "differential",
    "pilot_period",
    "payload_length",
    "search_load",
)
# Flags that may be given for each user, and their keywords.
_PER_USER = {
    "code": "code",
    "training": "training_sequence",
    "scrambling": "scrambling",
    "pilot_channel": "pilot_channel",
    "pilots": "pilot_sequence",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="a recording, or one for each antenna; - for raw samples on standard input",
    )
    signal = parser.add_argument_group(
        "the signal", "For several users, repeat the first five in order; any may be given once for all."
    )

    def per_user(flag: str, metavar: str, help: str, required: bool = False) -> None:
        signal.add_argument(flag, action="append", metavar=metavar, help=help, required=required)

    per_user("--code", "SPEC", f"a file of chips, or one of {', '.join(CODE_FORMS)}", required=True)
    per_user("--training", "FILE", "the first symbols; without them the output's sign is unknown")
    per_user("--scrambling", "SPEC", "a long code that runs on across symbols, from the first")
    per_user("--pilot-channel", "SPEC", "a second code that always carries the first constellation point")
    per_user("--pilots", "FILE", "known symbols that end each pilot period")
    add = signal.add_argument
    add("--pilot-period", type=int, metavar="SYMBOLS")
    add("--payload-length", type=int, metavar="SYMBOLS", help="so many follow each training, pilots included")
    add("--differential", action="store_true", help="undo differential coding")
    add_signal_arguments(parser, signal)

    add = parser.add_argument_group("the receiver").add_argument
    add("--algorithm", metavar="NAME", help=f"{', '.join(ALGORITHMS)} or FILE.py:CLASS (default: jio)")
    add("--rank", type=_rank, metavar="D|auto", help="(default: 4)")
    add("--widely-linear", action="store_true", help="better among other BPSK users on the same carrier")
    add("--passes", type=int, help="over several users; 1 cancels nothing (default: 2, or 3 with long codes)")
    add(
        "--search-load",
        type=float,
        metavar="CORES",
        help="for searching, in real time; inf skips no sample (default: inf, but 0.5 for a pipe)",
    )

    add = parser.add_argument_group(
        "outputs", "Give at least one. {user} in a name becomes 0, 1, ..., and - is standard output."
    ).add_argument
    add("--output", metavar="OUT.cf32", help="soft symbols; SigMF if it ends in .sigmf-data")
    add("--bits", metavar="FILE", help="decisions, one byte of 0 or 1 each; text if it ends in .txt")
    add("--llrs", metavar="FILE", help="a float32 log-likelihood ratio for each bit")
    add(
        "--packets",
        metavar="FILE.jsonl",
        help="a line of JSON for each packet of any user; needs --payload-length",
    )
    add("--plot", metavar="FILE.png", help="the acquisition, the constellation and the SINR over time")


def shared_keywords(args: argparse.Namespace) -> dict[str, Any]:
    return given(args, (*SIGNAL_KEYWORDS, *_SHARED))


def user_keywords(args: argparse.Namespace) -> list[dict[str, Any]]:
    lists = {flag: getattr(args, flag) or [None] for flag in _PER_USER}
    if args.packets is None and not any("{user}" in (getattr(args, flag) or "") for flag in OUTPUTS):
        for flag, values in lists.items():
            if len(values) > 1:
                print(
                    f"jiorls: warning: only the last --{flag.replace('_', '-')} counts; for several users, "
                    "put {user} in the outputs' names",
                    file=sys.stderr,
                )
                lists[flag] = values[-1:]
    most, users = max(
        ((flag, len(lists[flag])) for flag in ("code", "training", "scrambling")), key=lambda each: each[1]
    )
    for flag, values in lists.items():
        if len(values) not in (1, users):
            raise ValueError(
                f"--{most} is given {users} time(s) and --{flag.replace('_', '-')} {len(values)}; "
                "give each once for every user, or once for all"
            )
    return [
        {_PER_USER[flag]: values[user % len(values)] for flag, values in lists.items()}
        for user in range(users)
    ]


def output_names(args: argparse.Namespace, users: int) -> list[dict[str, str | None]]:
    """For each user, by flag."""
    names = {flag: getattr(args, flag) for flag in OUTPUTS}
    if not any(names.values()):
        raise ValueError("give --output, or one of --bits, --llrs, --packets and --plot")
    if args.packets is not None and not args.payload_length:
        raise ValueError("--packets needs --payload-length")
    for flag, name in names.items():
        if name == "":
            raise ValueError(f"--{flag} needs a file's name")
        if users > 1 and name and flag != "packets" and "{user}" not in name:
            raise ValueError(f"--{flag} {name} must hold {{user}}, since there are {users} users")
    return [
        {flag: name and name.replace("{user}", str(user)) for flag, name in names.items()}
        for user in range(users)
    ]


def _rank(text: str) -> int | str:
    return int(text) if text.isdecimal() else text
