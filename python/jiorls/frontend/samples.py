"""The recent samples, and the matched filter that makes chips of them at any clock."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..uplink.pulse import root_raised_cosine
from .clock import Clock
from .kernels import KERNELS
from .settings import Settings

_PHASES_PER_CHIP = 512
_LINE_FLOATS = 16
_DC_BLOCK = 256  # samples between updates of the DC estimate
_DC_MEMORY = 2**17  # chips
LARGEST_SAMPLE = 1e15  # The squares of larger ones would overflow.


class SampleBuffer:
    """Holds samples `first` up to `end` of a stream. All others count as silence."""

    def __init__(self, rows: int, first: int = 0, room: int = 0) -> None:
        """It grows as needed, but fresh memory is slow, so it starts with `room` for so many."""
        self._memory = np.empty((rows, room), np.complex64)
        self._origin = self.first = self.end = first

    def extend(self, count: int) -> np.ndarray:
        """A view of `count` more samples, for the caller to fill."""
        kept = self.end - self.first
        if self.end - self._origin + count > self._memory.shape[1]:
            old = self.view(self.first, self.end)
            if 2 * kept + count > self._memory.shape[1]:
                self._memory = np.empty((len(old), 4 * kept + 2 * count), np.complex64)
            self._memory[:, :kept], self._origin = old, self.first
        self.end += count
        return self.view(self.end - count, self.end)

    def view(self, first: int, end: int) -> np.ndarray:
        """As much of that range as is held."""
        first, end = (min(max(edge, self.first), self.end) - self._origin for edge in (first, end))
        return self._memory[:, first:end]

    def forget_before(self, sample: float) -> None:
        self.first = int(min(max(self.first, sample), self.end))


class CleanBuffer(SampleBuffer):
    """Without DC, whose estimate has a memory of `dc_memory` samples, and without NaN or `largest` values."""

    def __init__(self, rows: int, first: int, room: int, kernel: Any, dc_memory: int, largest: float) -> None:
        super().__init__(rows, first, room)
        self._kernel, self._dc_memory, self._largest = kernel, dc_memory, largest
        self._dc = np.zeros((rows, 4))

    def append(self, rows: Sequence[np.ndarray] | np.ndarray) -> None:
        count = len(rows[0])
        with np.errstate(over="ignore", invalid="ignore"):
            for target, row in zip(self.extend(count), rows, strict=True):
                target[:] = row
        last = self.end - self._origin
        self._kernel.remove_dc(
            self._memory, last - count, last, self._dc, _DC_BLOCK, self._dc_memory, self._largest
        )


class Samples(CleanBuffer):
    """A radio's samples, without DC, NaN or Inf."""

    def __init__(self, settings: Settings, first: int = 0, room: int = 0) -> None:
        kernel, dc_memory = KERNELS[settings.implementation], int(_DC_MEMORY * settings.samples_per_chip)
        super().__init__(settings.num_antennas, first, room, kernel, dc_memory, LARGEST_SAMPLE)
        self._table, self._centre = matched_filter(settings.samples_per_chip, settings.waveform.rolloff)
        self.margin = self._table.shape[1] + 1  # samples on either side that a chip may be made of

    def forget_before(self, sample: float) -> None:
        super().forget_before(min(sample - self.margin, self.end - _DC_BLOCK))

    @property
    def source(self) -> tuple[np.ndarray, int, int, int, np.ndarray, int]:
        """For the kernel: the memory, the range held in it, its first sample, and the matched filter."""
        held = self.first - self._origin, self.end - self._origin
        return self._memory, *held, self._origin, self._table, self._centre

    def chips(self, clock: Clock, count: int, first: int = 0) -> np.ndarray:
        """(J, count) matched-filter outputs from chip `first` of `clock` on."""
        chips = np.empty((len(self._dc), count), np.complex64)
        held = self._memory, self.first - self._origin, self.end - self._origin
        place = clock.sample - self._origin, clock.fraction - self._centre, clock.step
        self._kernel.resample(chips, *held, self._table, *place, clock.phase, clock.frequency, first)
        return chips


@functools.lru_cache(8)
def matched_filter(samples_per_chip: float, rolloff: float | None, reach: int = 0) -> tuple[np.ndarray, int]:
    """The kernel's table of weights, and the tap that lies at the chip's position.

    A rectangular chip starts at its position, and a root-raised cosine peaks there. That is cut off where
    its tails are about 50 dB down, unless it is to `reach` more chips to either side.
    """
    if rolloff is None:
        centre, taps = 0, math.ceil(samples_per_chip) + 1
    else:
        half = math.ceil(samples_per_chip * max(6 if rolloff >= 0.3 else 8 if rolloff >= 0.2 else 16, reach))
        centre, taps = half - 1, 2 * half
    fractions = np.linspace(0, 1, math.ceil(_PHASES_PER_CHIP / samples_per_chip) + 1)
    lags = np.arange(-(-taps // 8) * 8) - centre - fractions[:, None]
    if rolloff is None:
        weights = (np.minimum(lags + 1, samples_per_chip) - np.maximum(lags, 0)).clip(0)
    else:
        weights = root_raised_cosine(lags / samples_per_chip, rolloff)
    # The kernel loads whole cache lines from it.
    memory = np.empty(2 * weights.size + _LINE_FLOATS, np.float32)
    table = memory[-(memory.ctypes.data // 4) % _LINE_FLOATS :][: 2 * weights.size].reshape(*weights.shape, 2)
    table[:] = weights[..., None] / samples_per_chip
    return table, centre
