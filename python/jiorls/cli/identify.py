"""`jiorls identify`: the unknown spread signals in a recording, and the commands that decode them."""

from __future__ import annotations

import argparse
import json
import math
import shlex
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from tqdm import tqdm

from ..files.descriptors import STANDARD
from ..files.output import Outputs, check_outputs, report_stream
from ..identify.identifier import DEFAULT_LOOKS, identify_signals
from ..identify.results import SURE, Identification, IdentifiedSignal
from .signal_flags import (
    RECORDING_KEYWORDS,
    add_recording_arguments,
    as_argument,
    flag_of,
    given,
    in_flags,
    opened,
)
from .source import is_pipe

NO_SIGNAL = 1
_KNOWN = "chip_rate", "spreading_gain", "frequency_offset", "bandwidth", "modulation", "pulse"
_FIELDS = "chip_rate", "frequency_hz", "modulation", "pulse", "name", "shift", "lfsr", "confidence", "sample"
_SHOWN_CHIPS = 64


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "It finds codes of 7 to 4096 chips that repeat in every symbol. Long codes are beyond it."
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="SigMF, raw, WAV, .npy or GNU Radio; one, or one per antenna"
    )
    add = parser.add_argument_group("the signal, as far as it is known").add_argument
    add("--chip-rate", type=float, metavar="HZ", help="within 2%%")
    add("--spreading-gain", type=int, metavar="N", help="the code's length")
    add("--frequency-offset", type=float, metavar="HZ", help="the middle of the band to search")
    add("--bandwidth", type=float, metavar="HZ", help="its width")
    add("--modulation", metavar="bpsk|qpsk")
    add("--pulse", metavar="rect|rrc:ROLLOFF")
    add_recording_arguments(parser)
    parser.add_argument(
        "--looks",
        type=int,
        metavar="N",
        help=f"the most places to try in a long recording, until one has a signal (default: {DEFAULT_LOOKS})",
    )
    add = parser.add_argument_group(
        "outputs", "A code that is not built in is written beside --signals, or else into the current folder."
    ).add_argument
    add("--signals", metavar="FILE.jsonl", help="a line of JSON for each signal; - for standard output")
    add(
        "--plot", metavar="FILE.png", help="the spectrum, the period's peaks, the chips and the constellation"
    )


def run(args: argparse.Namespace) -> int:
    if any(map(is_pipe, args.files)):
        raise ValueError("identify reads at several places, so it needs a file, not a pipe")
    if "" in (args.signals, args.plot):
        raise ValueError("--signals and --plot need a file's name")
    recording = opened(args)
    if args.plot:
        from . import decode_plot, identify_plot  # Matplotlib is slow to import.

        decode_plot.check_picture_name(args.plot)
    check_outputs([args.signals, args.plot], recording.paths)
    with tqdm(bar_format="Identifying: {desc} [{elapsed}]", leave=False, disable=None) as bar:
        try:
            keywords = given(args, (*_KNOWN, "swap_iq", "excise", "looks"))
            found = identify_signals(recording, **keywords, progress=bar.set_description_str)
        except ValueError as error:
            raise ValueError(in_flags(str(error), args)) from None

    codes = [_code_name(args, user, signal) for user, signal in enumerate(found.signals)]
    commands = [
        _decode_command(args, signal, code) for signal, code in zip(found.signals, codes, strict=True)
    ]
    texts = {
        code: "".join(f"{chip:+.0f}\n" for chip in signal.chips)
        for signal, code in zip(found.signals, codes, strict=True)
        if code != signal.name
    }
    if args.signals:
        texts[args.signals] = "".join(map(_json_line, found.signals, commands))
    with Outputs(texts, recording.paths) as outputs:
        for name, text in texts.items():
            outputs.write(name, text.encode())
    if args.plot:
        identify_plot.draw(args.plot, found, recording.require_sample_rate())
    report = report_stream([args.signals, args.plot]) if found.signals else sys.stderr
    _report(found, commands, Path(args.files[0]).stem, report)
    return 0 if found.signals else NO_SIGNAL


def _code_name(args: argparse.Namespace, user: int, signal: IdentifiedSignal) -> str:
    """The built-in code's name, or that of a file for the chips."""
    if signal.name and not signal.shift:
        return signal.name
    is_file = args.signals not in (None, STANDARD) and not args.signals.startswith(("/dev/", "/proc/"))
    stem = Path(args.signals) if is_file else Path(Path(args.files[0]).name)
    return str(stem.with_name(f"{stem.stem}.user{user}.code.txt"))


def _decode_command(args: argparse.Namespace, signal: IdentifiedSignal, code: str) -> list[str]:
    keywords = {
        name: value for name, value in signal.keywords.items() if name not in ("num_antennas", "sample_rate")
    }
    words = ["jiorls", "decode", *map(as_argument, args.files)]
    for name, value in (given(args, RECORDING_KEYWORDS) | keywords | {"code": as_argument(code)}).items():
        if value is True:
            words.append(flag_of(name))
        elif value is not False:
            words += [flag_of(name), f"{value:.12g}" if isinstance(value, float) else str(value)]
    return words


def _json_line(signal: IdentifiedSignal, command: list[str]) -> str:
    fields: dict[str, Any] = {name: getattr(signal, name) for name in _FIELDS}
    fields["sinr_db"] = signal.sinr_db if math.isfinite(signal.sinr_db) else None
    return json.dumps(fields | {"chips": signal.chips.astype(int).tolist(), "command": command}) + "\n"


def _report(found: Identification, commands: list[list[str]], stem: str, file: IO[str]) -> None:
    where = f" in the {found.share:.1%} of the recording that was analysed" if found.share < 1 else ""
    if count := len(found.signals):
        print(f"Found {count} signal{'s' * (count > 1)}{where}.", file=file)
    else:
        print(f"jiorls: nothing found{where}. Long codes are beyond this search.", file=file)
    for note in found.notes:
        print(note, file=file)
    for user, (signal, command) in enumerate(zip(found.signals, commands, strict=True)):
        decode = shlex.join([*command, "--output", as_argument(f"{stem}.user{user}.decoded.cf32")])
        print(
            "", f"User {user}", *_description(signal), f"  To decode it:\n    {decode}", sep="\n", file=file
        )


def _description(signal: IdentifiedSignal) -> Iterator[str]:
    kind = signal.name or "not built in"
    if signal.shift:
        kind += f", from its chip {signal.shift} on"
    if signal.lfsr:
        kind += f"; an LFSR with taps at delays {', '.join(map(str, signal.lfsr))}"
    shown = "".join("+" if chip > 0 else "-" for chip in signal.chips[:_SHOWN_CHIPS])
    doubt = "" if signal.confidence >= SURE else ": UNSURE, some may be wrong"
    yield f"  Code        {signal.chips.size} chips, {kind}"
    yield f"  Chips       {shown}{'...' * (signal.chips.size > _SHOWN_CHIPS)}"
    yield f"  Confidence  {signal.confidence:.3f} that every chip is right{doubt}"
    yield f"  Chip rate   {signal.chip_rate:.8g} Hz, pulse {signal.pulse}"
    yield f"  Carrier     {signal.frequency_hz:+.8g} Hz"
    yield f"  Symbols     {signal.modulation.upper()}; the receiver's SINR was {signal.sinr_db:.1f} dB"
