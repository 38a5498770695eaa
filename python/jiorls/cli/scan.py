"""`jiorls scan`: which codes of a family a recording holds, and the command that decodes them."""

from __future__ import annotations

import argparse
import shlex
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ..scan.family import members, standard_keywords
from ..scan.scanner import Scanner, Signal
from ..waveform.codes import FAMILY_FORMS
from .signal_flags import (
    RECORDING_KEYWORDS,
    SIGNAL_KEYWORDS,
    add_signal_arguments,
    as_argument,
    flag_of,
    given,
    in_flags,
    opened,
)

NO_SIGNAL = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="SigMF, raw, WAV, .npy or GNU Radio; one, or one per antenna"
    )
    signal = parser.add_argument_group(
        "the signal", "gps, sbas, qzss and umts bring their own defaults. Other families need --chip-rate."
    )
    add = signal.add_argument
    add(
        "--family",
        required=True,
        nargs="+",
        action="extend",
        metavar="NAME",
        help=f"any of {', '.join(FAMILY_FORMS)}; single codes; files of chips, or a folder of them",
    )
    add("--code", metavar="SPEC", help="the code that all share, if the family is one of scrambling codes")
    add(
        "--pilot-channel",
        metavar="SPEC",
        help="a second code that always carries the first constellation point",
    )
    add_signal_arguments(parser, signal)
    parser.add_argument(
        "--looks",
        type=_looks,
        metavar="N|all",
        help="the most places to search (default: all, unless that takes more than some tens of seconds)",
    )


def run(args: argparse.Namespace) -> int:
    if "-" in args.files:
        raise ValueError("scan reads at several places, so it needs a file, not standard input")
    codes = members(args.family)
    keywords = standard_keywords(codes) | given(args, ("code", "pilot_channel", *SIGNAL_KEYWORDS))
    if "chip_rate" not in keywords:
        raise ValueError("give --chip-rate, which only gps, sbas, qzss and umts imply")
    recording = opened(args)
    try:
        scanner = Scanner(recording, codes, keywords, args.looks)
    except ValueError as error:
        raise ValueError(in_flags(str(error), args)) from None
    with tqdm(desc="Scanning", unit="code", leave=False, disable=None) as bar:

        def progress(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        signals = scanner.run(progress)

    searched = f"{_counted(len(codes), 'code')} in {_counted(len(scanner.starts), 'look')}"
    if scanner.share < 1:
        searched += f", which cover {scanner.share:.2%} of the recording (see --looks)"
        left = f", among it {_counted(scanner.rises_left, 'rise')} in power" if scanner.rises_left else ""
        print(
            f"jiorls: warning: {1 - scanner.share:.2%} of the recording was not searched{left}. "
            f"--looks all would take {scanner.covering_looks} looks.",
            file=sys.stderr,
        )
    if not signals:
        print(
            f"jiorls: no signal found among {searched}.\n"
            "Check the rates, --modulation and --swap-iq, or widen --search-range.",
            file=sys.stderr,
        )
        return NO_SIGNAL
    print(f"Found {len(signals)} of {searched}:", *_table(signals, recording.require_sample_rate()), sep="\n")
    for code, others in scanner.look_alikes([signal.code for signal in signals]).items():
        print(f"Warning: {code} may be {' or '.join(others)}, which is much the same but for its delays.")
    command = _decode_command(args.files, given(args, RECORDING_KEYWORDS) | keywords, signals)
    print(f"To decode {'them' if len(signals) > 1 else 'it'}:\n  {command}")
    return 0


def _looks(text: str) -> int:
    if text == "all":
        return sys.maxsize
    try:
        return int(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"must be a whole number or 'all', not {text!r}") from None


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def _table(signals: Sequence[Signal], sample_rate: float) -> Iterator[str]:
    width = max(len("Code"), *(len(signal.code) for signal in signals))
    yield f"  User  {'Code':{width}}  Start (sample)   Start (s)  Frequency (Hz)  Power (dB)  SINR (dB)"
    for user, (code, sample, frequency_hz, power_db, sinr_db, _) in enumerate(signals):
        yield (
            f"  {user:4}  {code:{width}}  {sample:14.1f}  {sample / sample_rate:10.6f}  "
            f"{frequency_hz:+14.1f}  {power_db:10.1f}  {sinr_db:9.1f}"
        )


def _decode_command(files: Sequence[str], keywords: dict[str, Any], signals: Sequence[Signal]) -> str:
    words = ["jiorls", "decode", *map(as_argument, files)]
    for name, value in keywords.items():
        if value is not False:
            words += [flag_of(name)] if value is True else [flag_of(name), _text(value)]
    for signal in signals:
        words += ["--scrambling" if "code" in keywords else "--code", as_argument(signal.code)]
    return shlex.join([*words, "--output", as_argument(f"{Path(files[0]).stem}.user{{user}}.decoded.cf32")])


def _text(value: Any) -> str:
    return f"{value:.12g}" if isinstance(value, float) else as_argument(str(value))
