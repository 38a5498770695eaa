"""The samples less the packets whose check held, in which a further pass looks for those that they hid."""

from __future__ import annotations

import bisect
import math
from collections.abc import Sequence

import numpy as np

from ..frontend.blas import single_threaded
from ..frontend.cell.canceller import Cancellation, block_length
from ..frontend.cell.replica import Replica
from ..frontend.samples import LARGEST_SAMPLE, SampleBuffer
from ..frontend.settings import Settings
from .user import Reading


class Residual:
    """Packets are subtracted in the order of their starts, so the input's cuts change nothing."""

    def __init__(self, settings: Settings, first: int) -> None:
        self._samples = SampleBuffer(settings.num_antennas, first)
        # Samples around a frame that its pulses and echoes may reach
        self._margin = block_length(settings) + math.ceil(settings.delays * settings.samples_per_chip)
        self._waiting: list[tuple[Reading, Settings]] = []

    def append(self, rows: Sequence[np.ndarray] | np.ndarray) -> None:
        with np.errstate(over="ignore", invalid="ignore"):
            for target, row in zip(self._samples.extend(len(rows[0])), rows, strict=True):
                target[:] = np.where(abs(row) < LARGEST_SAMPLE, row, 0)

    def add(self, reading: Reading, settings: Settings) -> None:
        bisect.insort(self._waiting, (reading, settings), key=lambda each: each[0].start.sample)

    def release(self, settled: float) -> np.ndarray:
        """The next samples that are final, if no packet will be added that starts before `settled`."""
        samples = self._samples
        while self._waiting:
            reading, settings = self._waiting[0]
            is_whole = reading.end + self._margin <= samples.end or settled == math.inf
            if reading.start.sample >= settled or not is_whole:
                settled = min(settled, reading.start.sample)
                break
            self._subtract(reading, settings)
            del self._waiting[0]
        end = int(min(settled - self._margin, samples.end))
        rows = samples.view(samples.first, end).copy()
        samples.forget_before(end)
        return rows

    def _subtract(self, reading: Reading, settings: Settings) -> None:
        replica = Replica(settings)
        for segment in reading.segments:
            records = segment.records.copy()
            records["mean"], records["cusum"] = reading.symbols[segment.first : segment.end], 0
            replica.segments.append(segment._replace(records=records))
        first = max(int(reading.start.sample) - self._margin, self._samples.first)
        samples = self._samples.view(first, int(reading.end) + self._margin)
        with np.errstate(all="ignore"), single_threaded():
            samples[:] = Cancellation([replica], samples, first).residual
