"""The files that `jiorls simulate` writes for each user, and the command that decodes with them."""

from __future__ import annotations

import shlex
from pathlib import Path
from typing import Any

import numpy as np

from ..uplink.settings import Keywords
from ..uplink.uplink import Uplink
from .signal_flags import as_argument


def known_sequences(uplink: Uplink, user: int) -> dict[str, np.ndarray]:
    """What a decoder is told, by the end of its file's name, which begins with the decoder's flag."""
    rows = {
        "code.txt": uplink.codes,
        "training.txt": uplink.training_sequences,
        "scrambling.npy": uplink.scrambling,  # It may have millions of chips.
        "pilot-channel.txt": uplink.pilot_channel,
        "pilots.txt": uplink.pilot_sequences,
    }
    return {ending: values[user] for ending, values in rows.items() if values is not None and values.size}


def write_sequence(path: Path, ending: str, values: np.ndarray) -> None:
    if ending.endswith(".npy"):
        with path.open("wb") as file:
            np.save(file, values)
    else:
        is_complex = values.imag.any()
        lines = (f"{complex(each):.8g}\n" if is_complex else f"{each.real:.8g}\n" for each in values)
        path.write_text("".join(lines), encoding="utf-8")


def decode_command(
    uplink: Uplink, meta: Path, sequences: dict[tuple[int, str], Path], chip_rate: float
) -> str:
    """`sequences` has the file of each user and ending."""
    users = sorted({user for user, _ in sequences})
    words: list[Any] = ["jiorls", "decode", meta]
    for (_, ending), path in sequences.items():
        words += [f"--{ending.partition('.')[0]}", path]
    if uplink.pilot_length:
        words += ["--pilot-period", uplink.pilot_period]
    words += ["--chip-rate", f"{chip_rate:.10g}", "--modulation", uplink.modulation, "--pulse", uplink.pulse]
    if uplink.differential:
        words += ["--differential"]
    if uplink.channel_length > Keywords.channel_length:
        words += ["--channel-length", uplink.channel_length]
    if uplink.intermediate_frequency:
        hertz = uplink.intermediate_frequency * chip_rate * uplink.samples_per_chip
        words += [f"--frequency-offset={hertz:.10g}"]
    output = meta.with_suffix(".user{user}.decoded.cf32" if len(users) > 1 else ".decoded.cf32")
    return shlex.join(
        as_argument(str(word)) if isinstance(word, Path) else str(word)
        for word in [*words, "--output", output]
    )
