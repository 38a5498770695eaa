"""The flags of `jiorls decode`, and the keywords that they stand for."""

from __future__ import annotations

import argparse
import re
from typing import Any

from ..files.recording import Recording
from ..files.symbols import load_code, read_symbols
from ..receiver.algorithms import ALGORITHMS
from ..waveform.codes import CODE_FORMS
from ..waveform.constellation import POINTS

_SAME_NAME = (
    *("chip_rate", "modulation", "pulse", "frequency_offset", "search_range", "false_alarm_probability"),
    *("channel_length", "algorithm", "rank", "widely_linear", "differential", "pilot_period"),
)
_FLAGS = {name: f"--{name.replace('_', '-')}" for name in (*_SAME_NAME, "sample_rate", "num_channels")}
_FLAGS |= {"training_sequence": "--training", "pilot_sequence": "--pilots"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    # Left to itself, argparse takes "-1.5e3" for a flag.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    add = parser.add_argument
    add(
        "files", nargs="+", metavar="FILE", help="SigMF, raw, WAV, .npy or GNU Radio; one, or one per antenna"
    )

    add = parser.add_argument_group("the signal").add_argument
    add("--code", required=True, metavar="SPEC", help=f"a file of chips, or one of {', '.join(CODE_FORMS)}")
    add("--chip-rate", required=True, type=float, metavar="HZ")
    add("--training", metavar="FILE", help="the first symbols; without them the output's sign is unknown")
    add("--modulation", choices=POINTS, help="(default: bpsk)")
    add("--pulse", metavar="rect|rrc:ROLLOFF", help="the shape of a chip (default: rect)")
    add("--differential", action="store_true", help="undo differential coding")
    add("--pilots", metavar="FILE", help="known symbols that end each pilot period")
    add("--pilot-period", type=int, metavar="SYMBOLS")

    add = parser.add_argument_group("the recording, where it does not say").add_argument
    add("--sample-rate", type=float, metavar="HZ")
    add(
        "--format", help="a SigMF datatype, such as cf32_le, ci16_le, ci8 or cu8; or bits, for packed samples"
    )
    add("--num-channels", type=int, metavar="J", help="the antennas, if raw files interleave them")
    add("--allow-truncated", action="store_true", help="read what is there of truncated or unequal files")

    add = parser.add_argument_group("the search and the receiver").add_argument
    add("--frequency-offset", type=float, metavar="HZ", help="the expected carrier, or the IF (default: 0)")
    add(
        "--search-range",
        type=float,
        metavar="HZ",
        help="either side of it (default: 15%% of the symbol rate)",
    )
    add("--false-alarm-probability", type=float, metavar="P", help="per symbol period (default: 1e-9)")
    add("--channel-length", type=int, metavar="L", help="the chips that the paths may span (default: 9)")
    add("--algorithm", choices=ALGORITHMS, help="(default: jio)")
    add("--rank", type=_rank, metavar="D|auto", help="(default: 4)")
    add("--widely-linear", action="store_true", help="better among other BPSK users on the same carrier")

    add = parser.add_argument_group("outputs").add_argument
    add("--output", required=True, metavar="OUT.cf32", help="soft symbols; SigMF if it ends in .sigmf-data")
    add("--bits", metavar="FILE", help="decisions, one byte of 0 or 1 each; text if it ends in .txt")
    add("--plot", metavar="FILE.png", help="the acquisition, the constellation and the SINR over time")


def chain_keywords(args: argparse.Namespace, recording: Recording) -> dict[str, Any]:
    keywords = {name: value for name in _SAME_NAME if (value := getattr(args, name)) is not None}
    for name, path in ("training_sequence", args.training), ("pilot_sequence", args.pilots):
        if path is not None:
            keywords[name] = read_symbols(path, args.modulation or "bpsk")
    return keywords | {
        "num_antennas": recording.num_channels,
        "sample_rate": recording.require_sample_rate(),
        "code": load_code(args.code),
    }


def in_flags(message: str) -> str:
    """An error about keywords, as one about their flags."""
    return re.sub(r"\b[a-z]+_[a-z_]+\b", lambda word: _FLAGS.get(word[0], word[0]), message)


def _rank(text: str) -> int | str:
    return int(text) if text.isdecimal() else text
