"""The flags that the commands share, which describe a recording and the signal in it."""

from __future__ import annotations

import argparse
import re
from collections.abc import Iterable
from typing import Any

from ..files.recording import Recording, open_recording


def add_recording_arguments(parser: argparse.ArgumentParser) -> None:
    """Those of RECORDING_KEYWORDS, and --swap-iq and --excise."""
    # Left to itself, argparse takes "-1.5e3" for a flag.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    add = parser.add_argument_group("the recording, where it does not say").add_argument
    add("--sample-rate", type=float, metavar="HZ")
    add(
        "--format", help="a SigMF datatype, such as cf32_le, ci16_le, ci8 or cu8; or bits, for packed samples"
    )
    add("--num-channels", type=int, metavar="J", help="the antennas, if raw files interleave them")
    add("--allow-truncated", action="store_true", help="read what is there of truncated or unequal files")
    add("--swap-iq", action="store_true", help="I and Q are exchanged, or the spectrum is mirrored")
    add("--excise", action="store_true", help="remove swept and pulsed interference first")


def add_signal_arguments(parser: argparse.ArgumentParser, group: argparse._ArgumentGroup) -> None:
    """`group` is the command's own for the signal. Those for the recording and the search follow it."""
    add = group.add_argument
    add("--chip-rate", type=float, metavar="HZ", required=parser.prog.endswith("decode"))
    add(
        "--modulation",
        metavar="bpsk|qpsk",
        help="or gr-bpsk, gr-qpsk, gr-dqpsk: GNU Radio's mappings (default: bpsk)",
    )
    add("--pulse", metavar="rect|rrc:ROLLOFF", help="the shape of a chip (default: rect)")

    add_recording_arguments(parser)

    add = parser.add_argument_group("the search").add_argument
    add("--frequency-offset", type=float, metavar="HZ", help="the expected carrier, or the IF (default: 0)")
    add(
        "--search-range",
        type=float,
        metavar="HZ",
        help="either side of it (default: 15%% of the symbol rate)",
    )
    add(
        "--clock-range-ppm",
        type=float,
        metavar="PPM",
        help="the rates' largest error (default: 1000 up to 64 chips)",
    )
    add("--false-alarm-probability", type=float, metavar="P", help="per symbol period (default: 1e-9)")
    add(
        "--channel-length",
        type=int,
        metavar="L",
        help="the chips that the paths may span (default: 9; up to 24 under a long code)",
    )


SIGNAL_KEYWORDS = (
    *("chip_rate", "modulation", "pulse", "swap_iq", "excise", "frequency_offset", "search_range"),
    *("clock_range_ppm", "false_alarm_probability", "channel_length"),
)
RECORDING_KEYWORDS = "format", "sample_rate", "num_channels", "allow_truncated"
_RENAMED = {"training_sequence": "--training", "pilot_sequence": "--pilots"}


def opened(args: argparse.Namespace) -> Recording:
    return open_recording(args.files, **given(args, RECORDING_KEYWORDS))


def given(args: argparse.Namespace, names: Iterable[str]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(args, name)) is not None}


def flag_of(keyword: str) -> str:
    return _RENAMED.get(keyword, f"--{keyword.replace('_', '-')}")


def as_argument(name: str) -> str:
    """A file's name for a command that is printed, in which it must not look like a flag."""
    return f"./{name}" if name.startswith("-") else name


def in_flags(message: str, args: argparse.Namespace) -> str:
    """An error about keywords, as one about their flags."""
    names = {*vars(args), *_RENAMED}
    return re.sub(
        r"(?<![\w./-])[a-z]+_[a-z_]+\b(?![./]\w)",
        lambda word: flag_of(word[0]) if word[0] in names else word[0],
        message,
    )
