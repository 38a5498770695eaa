"""When each part of the filter is updated: the less that changes, the less often."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .. import tuning
from ..filter import Design


class Conditions(NamedTuple):
    """What sets the pace. With several users, each is that of the worst, but `noise` is their mean."""

    step: float  # of the trackers in use, per symbol
    noise: float  # of the output, relative to what R predicts
    efficiency: float  # |wᴴh|² / (‖w‖² ‖h‖²): the share of the signal that nulling the interference leaves
    noise_to_signal: float  # per bit
    is_locked: bool
    is_steady: bool  # whether R shows no drift
    has_long_memory: bool


class Schedule:
    """It counts symbols alone, so the result does not depend on how the stream is cut.

    Attributes:
        age: symbols since the reset.
        block: symbols from one update of w̄ to the next.
        stride: one block in so many enters the covariance.
        drift_interval: short memories between factors of a drifting R.
    """

    def __init__(self, design: Design) -> None:
        self._index = int(design.users > tuning.MOST_FAST_USERS)
        self._refreshes = tuning.REFRESHES_PER_AGE[self._index or design.is_frugal]
        self._taps = design.taps // 2 if design.real else design.taps
        self.block = self._least_block = tuning.BLOCK_LENGTHS[self._index]
        self.drift_interval = tuning.DRIFT_FACTOR_INTERVALS[self._index]
        self.age = self._blocks = self._since_refresh = self._since_snapshot = self._since_weighing = 0
        self._calm = self._steady = 0  # symbols since the output's noise rose, and since then R drifted
        self.stride = self._interval = self._stretch = 1
        self._recent_noise = self._usual_noise = self._noise_to_signal = 1.0
        self._efficiency = 0.0

    def advance(self, count: int) -> bool:
        """Count a block. Returns whether it enters the covariance."""
        self.age += count
        self._blocks += 1
        self._since_refresh += count
        self._since_snapshot += count
        self._since_weighing += count
        return self._blocks % self.stride == 0

    def interrupt(self) -> None:
        """The interference has changed at a stroke."""
        self._interval = self.block = self._least_block
        self._calm = self._steady = 0
        self.stride = self._stretch = 1

    def is_weighing_due(self) -> bool:
        return self._since_weighing >= min(tuning.WEIGHING_INTERVAL, self.age // 8)

    def set_pace(self, now: Conditions) -> None:
        """Follows each weighing."""
        count, self._since_weighing = self._since_weighing, 0
        rate, recent_rate = (
            count / min(tuning.LONG_MEMORY, self.age),
            count * max(tuning.RECENT_NOISE_RATE, 1 / self.age),
        )
        self._recent_noise += recent_rate * (now.noise - self._recent_noise)
        self._usual_noise += rate * (now.noise - self._usual_noise)
        self._efficiency += rate * (now.efficiency - self._efficiency)
        self._noise_to_signal += rate * (min(now.noise_to_signal, 1) - self._noise_to_signal)
        is_calm = now.is_locked and self._recent_noise < tuning.NOISE_RISE * self._usual_noise
        self._calm = self._calm + count if is_calm else 0
        self._steady = self._steady + count if is_calm and now.is_steady else 0
        if not is_calm:
            self._stretch, self._interval = 1, min(self._interval, tuning.STEADY_REFRESH_INTERVAL)

        self.block = self._least_block
        while (
            self._calm >= tuning.CALM_TIME
            and self.block < tuning.LONGEST_BLOCK
            and 2 * self.block * now.step < tuning.MOST_BLOCK_STEP
        ):
            self.block *= 2
        self.stride = self._longest_stride() if now.has_long_memory else 1

    def _longest_stride(self) -> int:
        stride = 1
        if self._taps >= tuning.MANY_TAPS and self._calm >= tuning.LONG_MEMORY:
            if self._efficiency > tuning.LIGHT_LOAD_EFFICIENCY:
                stride = 2
            if self._noise_to_signal * tuning.AMPLE_SINR < 1:
                stride = tuning.LONGEST_STRIDE
        memory = max(tuning.LONG_MEMORY, tuning.MEMORY_PER_TAP * self._taps)
        while stride < tuning.LONGEST_STRIDE and self._steady >= stride * memory:
            stride *= 2
        return stride

    def is_refresh_due(self) -> bool:
        return self._since_refresh >= self._interval

    def snapshot_weight(self) -> float:
        """Of a snapshot of the signatures, or 0 if none is due."""
        if not self.is_refresh_due() and self._since_snapshot * tuning.SNAPSHOTS <= self._interval:
            return 0
        weight, self._since_snapshot = self._since_snapshot, 0
        return weight * min(1, self.age / tuning.FULL_WEIGHT_AGE)

    def begin_refresh(self, is_saturated: bool) -> float:
        """Set the next interval, and return the share of B's history to carry on.

        With no mode to spare, B may not span all the paths, and has to follow their fading.
        """
        longest = tuning.MOVING_REFRESH_INTERVAL if is_saturated else tuning.STEADY_REFRESH_INTERVAL
        usual = min(self.age // self._refreshes, longest)
        self._interval, self._since_refresh = max(1, min(self._stretch * usual, 2 * self._interval)), 0
        return float(np.exp(-min(self._interval, tuning.MOVING_REFRESH_INTERVAL) * tuning.SUBSPACE_RATE))

    def end_refresh(self, change: float) -> None:
        """`change` is the squared sine of the angle by which the refresh has turned a signature."""
        is_needless = change < tuning.NEEDLESS_CHANGE and self._calm >= tuning.LONG_MEMORY
        self._stretch = min(2 * self._stretch, tuning.LONGEST_STRETCH) if is_needless else 1
