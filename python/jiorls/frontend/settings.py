"""Every parameter of the front end, with its default and its range."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import checks
from ..files.symbols import load_code, read_symbols
from ..uplink.pulse import parse_pulse
from ..waveform.constellation import POINTS, checked_points

MAX_SAMPLES_PER_CHIP = 4096
MAX_SYMBOL_SIZE = 2**21  # samples in one symbol, over all antennas
_DEFAULT_RANGE = 0.15  # of the symbol rate
_FEWEST_TAPS, _MOST_TAPS = 5, 15


@dataclass(kw_only=True, eq=False)
class Settings:
    """The keywords of `FrontEnd`, checked, and what follows from them."""

    num_antennas: int
    sample_rate: float
    chip_rate: float
    code: Any
    training_sequence: Any = None
    modulation: str = "bpsk"
    pulse: str = "rect"
    channel_length: int = 9
    frequency_offset: float = 0.0
    search_range: float | None = None
    start_sample: float | None = None
    false_alarm_probability: float = 1e-9

    def __post_init__(self) -> None:
        self.num_antennas = checks.integer("num_antennas", self.num_antennas, 1, checks.MAX_ANTENNAS)
        self.channel_length = checks.integer(
            "channel_length", self.channel_length, 1, checks.MAX_CHANNEL_LENGTH
        )
        self.rolloff = parse_pulse(self.pulse)
        self.order = len(POINTS[checks.choice("modulation", self.modulation, POINTS)])
        if isinstance(self.training_sequence, str | os.PathLike):
            name = self.training_sequence
            self.training_sequence = read_symbols(name, self.modulation) if name else None
        self.training = checked_points("training_sequence", self.training_sequence, self.modulation)
        self.false_alarm_probability = checks.number(
            "false_alarm_probability", self.false_alarm_probability, 1e-30, 0.1
        )
        if self.start_sample is not None:
            self.start_sample = checks.number("start_sample", self.start_sample, 0, 2**52)
        self._check_code()
        self._check_rates()
        self._check_frequencies()

        # The front end watches `taps` delays, of which the first is `first_tap` in the receiver's window.
        self.taps = min(max(self.channel_length, _FEWEST_TAPS), _MOST_TAPS)
        spare = self.channel_length - self.taps
        self.first_tap = spare // 4 if spare > 0 else spare // 2

    def _check_code(self) -> None:
        is_named = isinstance(self.code, str | os.PathLike)
        code = checks.vector("code", load_code(self.code) if is_named else self.code)
        self.spreading_gain = checks.integer("the length of code", code.size, 1, checks.MAX_SPREADING_GAIN)
        if not code.any():
            raise ValueError("code is all zeros")
        code /= np.abs(code).max()
        self.code = code / np.linalg.norm(code)

    def _check_rates(self) -> None:
        self.sample_rate = checks.number("sample_rate", self.sample_rate, 0, above_low=True)
        self.chip_rate = checks.number("chip_rate", self.chip_rate, 0, above_low=True)
        self.symbol_rate = self.chip_rate / self.spreading_gain
        self.samples_per_chip = self.sample_rate / self.chip_rate
        # A calibrated rate may be a few parts in a million short of one sample per chip.
        if not 0.999 <= self.samples_per_chip <= MAX_SAMPLES_PER_CHIP:
            raise ValueError(
                f"sample_rate must be from 1 to {MAX_SAMPLES_PER_CHIP} times chip_rate "
                f"({self.chip_rate:.10g} Hz), not {self.sample_rate:.10g} Hz"
            )
        self.symbol_size = self.num_antennas * self.spreading_gain * self.samples_per_chip
        if self.symbol_size > MAX_SYMBOL_SIZE:
            raise ValueError(
                f"one symbol has {self.symbol_size:.0f} samples over all antennas, and the limit is "
                f"{MAX_SYMBOL_SIZE}; lower sample_rate, num_antennas or the length of code"
            )

    def _check_frequencies(self) -> None:
        nyquist = self.sample_rate / 2
        self.frequency_offset = checks.number("frequency_offset", self.frequency_offset, -nyquist, nyquist)
        if self.search_range is None:
            self.search_range = _DEFAULT_RANGE * self.symbol_rate
        # In cycles per symbol, the unit of every frequency that the search and the loops exchange.
        self.reach = checks.number("search_range", self.search_range, 0, nyquist) / self.symbol_rate


def split_keywords(keywords: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The keywords of a whole chain, as those of its front end and those of its receiver."""
    for_front_end = {name: value for name, value in keywords.items() if name in Settings.__annotations__}
    settings = Settings(**for_front_end)
    shared = ("num_antennas", "spreading_gain", "channel_length", "training_sequence", "code", "modulation")
    others = {name: value for name, value in keywords.items() if name not in for_front_end}
    return for_front_end, others | {name: getattr(settings, name) for name in shared}
