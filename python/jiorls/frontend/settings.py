"""Every parameter of the chain from IQ to symbols, checked, and what follows from them."""

from __future__ import annotations

import dataclasses
import math
import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .. import checks
from ..files.symbols import load_code, read_symbols
from ..receiver.filter import Design
from ..receiver.plan import plan
from ..receiver.windows import Layout
from ..uplink.pulse import parse_pulse
from ..waveform.framing import Framing
from .clock import Clock
from .waveform import Waveform

MAX_SAMPLES_PER_CHIP = 4096
MAX_SYMBOL_SIZE = 2**21  # samples in one symbol, over all antennas
MAX_PAYLOAD_LENGTH = 2**22  # symbols
MAX_CLOCK_RANGE_PPM = 10_000
_DEFAULT_RANGE = 0.15  # of the symbol rate
_DEFAULT_DRIFT = 0.064  # chips for each symbol, that the default clock range allows
_NARROWEST_CLOCK_RANGE = 100  # ppm, by default
_WIDEST_CLOCK_RANGE = 1000
_USUAL_CHANNEL = 9  # chips
_WIDE_CHANNEL = 24  # chips, which are 6 µs of urban echoes in UMTS
_WIDE_TAPS = 96
_FEWEST_DELAYS = 5  # that the DLL needs to see a path from both sides
_LONGEST_REFERENCE = 256  # symbols
_LARGEST_REFERENCE = 2**23  # samples over all antennas


class Header(NamedTuple):
    """The first symbols of a payload, which say how long it is. It may stand for `payload_length`."""

    length: int  # symbols
    # From their LLRs as I + jQ, to the length of the whole payload; or to 0, which ends the packet there.
    payload_length: Callable[[np.ndarray], int]


@dataclass(kw_only=True, eq=False)
class Settings:
    """The keywords of `IqReceiver`, which documents them.

    They cannot be changed.

    Attributes:
        header: if there is one, `payload_length` is its length.
        layout, design: of the receiver that feeds the loops. It is always the default algorithm.
        follower: the layout and design of the receiver that was asked for, if that is another.
        reach: the search range in cycles per symbol, the unit of frequency inside the front end.
    """

    num_antennas: int
    sample_rate: float
    chip_rate: float
    code: Any
    training_sequence: Any = None
    modulation: Any = "bpsk"
    pulse: str = "rect"
    channel_length: Any = None
    scrambling: Any = None
    pilot_channel: Any = None
    pilot_sequence: Any = None
    pilot_period: int = 0
    differential: bool = False
    payload_length: Any = None
    frequency_offset: float = 0.0
    search_range: float | None = None
    clock_range_ppm: float | None = None
    start_sample: float | None = None
    false_alarm_probability: float = 1e-9
    search_load: float = 0.5
    swap_iq: bool = False
    excise: bool = False
    algorithm: str = "jio"
    rank: int | str | None = None
    forgetting_factor: float | None = None
    widely_linear: bool = False
    implementation: str = "kernel"

    def __post_init__(self) -> None:
        self.num_antennas = checks.integer("num_antennas", self.num_antennas, 1, checks.MAX_ANTENNAS)
        rolloff = parse_pulse(self.pulse)
        self.swap_iq, self.excise = checks.flag("swap_iq", self.swap_iq), checks.flag("excise", self.excise)
        checks.choice("implementation", self.implementation, ("kernel", "numpy"))
        self._check_frame()
        self._check_codes()
        self._check_rates()
        self._check_search()
        self._plan_receivers()
        chips = self.code / np.abs(self.code).max()
        self.waveform = Waveform(chips / np.linalg.norm(chips), rolloff, self.framing, self.layout)

    def __setattr__(self, name: str, value: Any) -> None:
        if "waveform" in vars(self):
            raise AttributeError(f"settings cannot be changed, so {name} cannot be set")
        super().__setattr__(name, value)

    def nominal_clock(self, sample: float) -> Clock:
        """Chips from `sample` on, at the rates and the carrier that were given."""
        whole = math.floor(sample)
        return Clock(
            whole, sample - whole, self.samples_per_chip, 0.0, self.frequency_offset / self.sample_rate
        )

    def hertz(self, turns_per_sample: float) -> float:
        return math.remainder(turns_per_sample, 1) * self.sample_rate

    def _check_frame(self) -> None:
        training, pilots = (
            (read_symbols(given, self.modulation) if given else None) if _is_name(given) else given
            for given in (self.training_sequence, self.pilot_sequence)
        )
        self.framing = Framing(self.modulation, training, pilots, self.pilot_period, self.differential)
        self.training = self.framing.training
        self.header = self.payload_length if isinstance(self.payload_length, Header) else None
        length = self.header.length if self.header else self.payload_length or 0
        self.payload_length = checks.integer("payload_length", length, 0, MAX_PAYLOAD_LENGTH)
        if self.payload_length and not self.training.size:
            raise ValueError("payload_length needs a training_sequence, from whose end it is counted")

    def _check_codes(self) -> None:
        self.code = _loaded("code", self.code, checks.MAX_SPREADING_GAIN)
        self.spreading_gain = checks.integer(
            "the length of code", self.code.size, 1, checks.MAX_SPREADING_GAIN
        )
        self.pilot_channel = _loaded("pilot_channel", self.pilot_channel, checks.MAX_SPREADING_GAIN)
        self.scrambling = _loaded("scrambling", self.scrambling, checks.MAX_SCRAMBLING_CHIPS)
        if self.channel_length is None:
            # Under a long code the filter has only J L taps, so a wide window costs little.
            wide = min(self.spreading_gain // 8, _WIDE_CHANNEL, _WIDE_TAPS // self.num_antennas)
            self.channel_length = max(wide if self.scrambling.size else 0, _USUAL_CHANNEL)
        self.channel_length = checks.integer(
            "channel_length", self.channel_length, 1, checks.MAX_CHANNEL_LENGTH
        )

    def _check_rates(self) -> None:
        self.sample_rate = checks.number("sample_rate", self.sample_rate, 0, above_low=True)
        self.chip_rate = checks.number("chip_rate", self.chip_rate, 0, above_low=True)
        self.symbol_rate = self.chip_rate / self.spreading_gain
        self.samples_per_chip = self.sample_rate / self.chip_rate
        self.samples_per_symbol = self.samples_per_chip * self.spreading_gain
        # A calibrated rate may be a few parts in a million short of one sample per chip.
        if not 0.999 <= self.samples_per_chip <= MAX_SAMPLES_PER_CHIP:
            raise ValueError(
                f"sample_rate must be from 1 to {MAX_SAMPLES_PER_CHIP} times chip_rate "
                f"({self.chip_rate:.10g} Hz), not {self.sample_rate:.10g} Hz"
            )
        self.symbol_size = self.num_antennas * self.samples_per_symbol
        if self.symbol_size > MAX_SYMBOL_SIZE:
            raise ValueError(
                f"one symbol has {self.symbol_size:.0f} samples over all antennas, and the limit is "
                f"{MAX_SYMBOL_SIZE}; lower sample_rate, num_antennas or the length of code"
            )
        # The most symbols that one estimate of the channel is made from.
        self.reference_length = int(max(min(_LONGEST_REFERENCE, _LARGEST_REFERENCE / self.symbol_size), 16))

    def _check_search(self) -> None:
        nyquist = self.sample_rate / 2
        self.frequency_offset = checks.number("frequency_offset", self.frequency_offset, -nyquist, nyquist)
        if self.search_range is None:
            self.search_range = _DEFAULT_RANGE * self.symbol_rate
        self.reach = checks.number("search_range", self.search_range, 0, nyquist) / self.symbol_rate
        if self.clock_range_ppm is None:
            ppm = 1e6 * _DEFAULT_DRIFT / self.spreading_gain
            self.clock_range_ppm = min(max(ppm, _NARROWEST_CLOCK_RANGE), _WIDEST_CLOCK_RANGE)
        self.clock_range = 1e-6 * checks.number(
            "clock_range_ppm", self.clock_range_ppm, 0, MAX_CLOCK_RANGE_PPM
        )
        self.false_alarm_probability = checks.number(
            "false_alarm_probability", self.false_alarm_probability, 1e-30, 0.1
        )
        if self.search_load != math.inf:
            self.search_load = checks.number("search_load", self.search_load, 0, above_low=True)
        if self.start_sample is not None:
            self.start_sample = checks.number("start_sample", self.start_sample, 0, 2**52)

    def _plan_receivers(self) -> None:
        def planned(
            delays: int, algorithm: Any, rank: Any, forgetting: Any, real: Any
        ) -> tuple[Layout, Design]:
            sizes, codes = (self.num_antennas, self.spreading_gain, delays), {"code": self.code}
            return plan(
                *sizes,
                [self.framing],
                codes,
                algorithm,
                rank,
                forgetting,
                real,
                self.scrambling,
                self.pilot_channel,
            )

        self.delays = max(self.channel_length, _FEWEST_DELAYS)
        self.first_delay = (self.delays - self.channel_length) // 2  # of the follower's window, in the loops'
        asked = planned(
            self.channel_length, self.algorithm, self.rank, self.forgetting_factor, self.widely_linear
        )
        is_default = self.algorithm == "jio" and not self.widely_linear and self.delays == self.channel_length
        self.layout, self.design = asked if is_default else planned(self.delays, "jio", None, None, False)
        self.design = dataclasses.replace(self.design, is_frugal=self.payload_length > 0)
        self.follower = None if is_default else asked


def _is_name(value: Any) -> bool:
    return isinstance(value, str | os.PathLike)


def _loaded(name: str, value: Any, most_chips: int) -> np.ndarray:
    if _is_name(value):
        value = load_code(value, most_chips) if value or name == "code" else None
    return checks.vector(name, value)
