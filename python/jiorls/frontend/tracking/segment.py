"""What a channel puts out."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..clock import Clock

# Of each symbol: its expected value, the phasor that was taken off its chips, and the lock detector's view.
RECORD = np.dtype([("mean", "c8"), ("carrier", "c8"), ("sinr", "f4"), ("cusum", "f4")])


class Segment(NamedTuple):
    """Successive symbols of one burst, made with one clock and in one mode."""

    first: int  # counted from the burst's first symbol
    clock: Clock  # at the first symbol's window
    path_delay: float  # of the strongest path in that window, in chips
    mode: str  # as in the receiver's status
    is_locked: bool
    outputs: np.ndarray  # (2, symbols): soft symbols, and their LLRs as I + jQ
    records: np.ndarray  # a `RECORD` of each symbol
    chips: np.ndarray  # (J, chips): all their windows

    @property
    def end(self) -> int:
        return self.first + self.records.size

    def split(self, symbol: int, spreading_gain: int) -> tuple[Segment, Segment]:
        """The symbols before `symbol`, and the others."""
        count = symbol - self.first
        chip, overlap = count * spreading_gain, self.chips.shape[1] - self.records.size * spreading_gain
        before = self.outputs[:, :count], self.records[:count], self.chips[:, : chip + overlap]
        after = self.outputs[:, count:], self.records[count:], self.chips[:, chip:]
        return (
            Segment(self.first, self.clock, self.path_delay, self.mode, self.is_locked, *before),
            Segment(symbol, self.clock.after(chip), self.path_delay, self.mode, self.is_locked, *after),
        )
