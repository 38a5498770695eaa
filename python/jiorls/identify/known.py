"""What the user already knows of the signal, which narrows the search."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from .. import checks
from ..uplink.pulse import parse_pulse
from .chips import FEWEST_CHIPS, MOST_CHIPS
from .spectrum import Band


@dataclass
class Known:
    """What the user has told, checked."""

    sample_rate: Any
    chip_rate: float | None
    spreading_gain: int | None
    frequency_offset: float | None
    bandwidth: float | None
    modulation: str | None
    pulse: str | None

    def __post_init__(self) -> None:
        rate = self.sample_rate = checks.number("sample_rate", self.sample_rate, 0, above_low=True)
        if self.chip_rate is not None:
            checks.number("chip_rate", self.chip_rate, rate / 4096, 1.001 * rate)
        if self.spreading_gain is not None:
            self.spreading_gain = checks.integer(
                "spreading_gain", self.spreading_gain, FEWEST_CHIPS, MOST_CHIPS
            )
        if self.frequency_offset is not None:
            checks.number("frequency_offset", self.frequency_offset, -rate / 2, rate / 2)
        if self.bandwidth is not None:
            checks.number("bandwidth", self.bandwidth, rate / 4096, rate)
        if self.modulation is not None:
            checks.choice("modulation", self.modulation, ("bpsk", "qpsk"))
        if self.pulse is not None:
            parse_pulse(self.pulse)

    def bands(self, strongest: Band | None, whole: Band) -> list[Band]:
        """Those to try, the likeliest first. A radio's own passband may be what stands out."""
        centre, width = strongest or whole
        if self.frequency_offset is not None:
            centre = self.frequency_offset / self.sample_rate
        if given := self.bandwidth or 1.1 * (self.chip_rate or 0):
            return [Band(centre, min(given / self.sample_rate, 1.0))]
        bands = [Band(centre, width / parts) for parts in (1, 2, 4)]
        return [*bands, whole] if width < whole.width / 2 and self.frequency_offset is None else bands

    def lengths(self, period: float) -> list[int] | None:
        """The codes' lengths that suit a period of so many samples; None for any."""
        if self.chip_rate is None:
            return None if self.spreading_gain is None else [self.spreading_gain]
        chips = period * self.chip_rate / self.sample_rate
        lengths = range(max(math.ceil(0.98 * chips), FEWEST_CHIPS), min(int(1.02 * chips), MOST_CHIPS) + 1)
        return [length for length in lengths if self.spreading_gain in (None, length)]
