"""The keywords of `Uplink` as flags, under the same names."""

from __future__ import annotations

import argparse
from typing import Any

from ..uplink.settings import Settings


def _numbers(text: str) -> list[float]:
    try:
        return [float(word) for word in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a list of numbers with commas between") from None


def _phases(text: str) -> Any:
    return text if text == "random" else _numbers(text)


def _groups(text: str, form: str) -> list[list[int | None]]:
    """Whole numbers in groups, as in "1:200,300:"; an empty one is None."""
    try:
        groups = [[int(word) if word else None for word in group.split(":")] for group in text.split(",")]
    except ValueError:
        groups = [[]]
    if any(len(group) != form.count(":") + 1 for group in groups):
        raise argparse.ArgumentTypeError(f"{text!r} does not have the form {form},... in whole numbers")
    return groups


def _activity(text: str) -> dict[Any, list[Any]]:
    activity: dict[Any, list[Any]] = {}
    for user, *span in _groups(text, "USER:START:STOP"):
        activity.setdefault(user, []).append(span)
    return activity


# Group -> keyword -> (how to read it, or None for a switch; its placeholder; its help).
_FLAGS: dict[str, dict[str, tuple[Any, str | None, str]]] = {
    "cell": {
        "num_antennas": (int, "J", "half a wavelength apart"),
        "num_users": (int, "K", "user 0 is the wanted one"),
        "spreading_gain": (int, "N", "chips per symbol (default: the code's length, or 16)"),
        "channel_length": (int, "L", "in chips"),
        "codes": (str, "SPEC", "random, gold or walsh; or user 0's code, by name (gps:27) or as a file"),
        "seed": (int, "N", "of all that is random"),
    },
    "frames": {
        "modulation": (str, "NAME", "bpsk or qpsk"),
        "differential": (None, None, "code the data differentially"),
        "training_length": (int, "N", "in symbols (default: 200)"),
        "training_period": (int, "N", "symbols from one training to the next; 0 trains once"),
        "gap_length": (int, "N", "silent symbols at the end of each training period"),
        "pilot_length": (int, "N", "known symbols at the end of each pilot period"),
        "pilot_period": (int, "N", "in symbols"),
    },
    "channel": {
        "ebn0_db": (float, "DB", "per antenna; inf for no noise"),
        "doppler": (float, "X", "the largest shift, over the symbol rate"),
        "near_far_db": (float, "DB", "the other users' power over user 0's"),
        "power_spread_db": (float, "DB", "the deviation of the other users' powers"),
        "path_powers_db": (_numbers, "DB,...", "(default: 0,-3,-6)"),
        "path_delays": (_numbers, "CHIPS,...", "(default: drawn)"),
        "path_angles_deg": (_numbers, "DEG,...", "from the array's axis (default: drawn)"),
    },
    "events": {
        "activity": (
            _activity,
            "USER:START:STOP,...",
            "the symbols in which these users send; STOP may be empty",
        ),
        "jammer_db": (float, "DB", "a tone's power over user 0's (default: none)"),
        "jammer_frequency": (float, "X", "over the chip rate"),
        "jammer_activity": (
            lambda text: _groups(text, "START:STOP"),
            "START:STOP,...",
            "in symbols (default: always)",
        ),
    },
    "radio": {
        "samples_per_chip": (float, "X", "need not be whole"),
        "pulse": (str, "PULSE", "rect or rrc:ROLLOFF"),
        "start_delay": (float, "SAMPLES", "before the first chip"),
        "clock_ppm": (float, "PPM", "by which the sample clock is fast"),
        "carrier_offset": (float, "X", "over the symbol rate"),
        "intermediate_frequency": (float, "X", "over the sample rate"),
        "real_samples": (None, None, "keep the real part only; needs an intermediate frequency"),
        "dc_offset": (complex, "X", "such as 0.1+0.2j"),
        "antenna_phases_deg": (_phases, "DEG,...", "or random, which draws them anew at each overflow"),
        "overflows": (
            lambda text: _groups(text, "SAMPLE:LOST"),
            "SAMPLE:LOST,...",
            "samples that go missing",
        ),
    },
}


def add_uplink_flags(parser: argparse.ArgumentParser) -> None:
    for title, flags in _FLAGS.items():
        group = parser.add_argument_group(title)
        for name, (reader, placeholder, text) in flags.items():
            default = getattr(Settings, name)
            options: dict[str, Any] = (
                {"type": reader, "metavar": placeholder} if reader else {"action": "store_true"}
            )
            suffix = f" (default: {default})" if reader and default is not None else ""
            group.add_argument(f"--{name.replace('_', '-')}", default=None, help=text + suffix, **options)


def uplink_keywords(args: argparse.Namespace) -> dict[str, Any]:
    """Those that were given."""
    names = (name for flags in _FLAGS.values() for name in flags)
    return {name: value for name in names if (value := getattr(args, name)) is not None}
