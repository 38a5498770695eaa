"""The resampler and the receiver inside their loops, in plain NumPy. Twin of lib/frontend/tracker.simd.cc."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ...receiver.engine import Trace
from ...receiver.lock_detector import THRESHOLD
from ...receiver.status import UNSURE
from .. import tuning
from ..acquisition.candidate import Estimate
from ..clock import Clock
from ..windows import energy
from .design import TrackerDesign
from .dll import Dll
from .pll import Pll
from .rise_detector import RiseDetector
from .segment import RECORD

if TYPE_CHECKING:
    from ..samples import Samples


class Tracker:
    """Follows one burst. The loops act at fixed symbol counts, so the lengths of the runs change nothing.

    The PLL turns each symbol's chips. At the end of each of the DLL's blocks, its frequency and the DLL's
    rate go into the resampler's clock.

    Attributes:
        blocks: that have ended.
        lock: the lock detector's state at the end of the PLL's last step.
        disturbances: how often the power of the input or of the receiver's error has risen suddenly.
    """

    def __init__(self, design: TrackerDesign, engine: Any, estimate: Estimate) -> None:
        self._design, self._engine, self._n = design, engine, design.spreading_gain
        self._overlap = len(design.interpolator) - 1  # the chips that a window shares with the next
        self._clock = estimate.clock.after(self._overlap)  # at the first chip that the block adds
        self._pll, self._dll = Pll(design.shifts.shape[1], estimate.soft.size), Dll(design, engine, estimate)
        self._error_rise, self._input_rise = RiseDetector(), RiseDetector()
        self._kept: np.ndarray | None = None
        self._in_step = self._in_block = self.blocks = self.disturbances = 0
        self._error_power = self._input_power = self._doubt = 0.0
        self.lock = UNSURE

    @property
    def clock(self) -> Clock:
        """At the next symbol's window."""
        return self._clock.after(self._in_block * self._n - self._overlap)

    @property
    def left_in_block(self) -> int:
        return self._dll.block - self._in_block

    @property
    def rate(self) -> float:
        return self._dll.rate

    @property
    def profile(self) -> np.ndarray:
        return self._dll.profile

    def move(self, chips: float) -> None:
        self._dll.move(chips)

    def run(
        self,
        samples: Samples,
        most: int,
        known: np.ndarray | None,
        training: bool,
        frozen: bool,
        code_phase: int,
    ) -> tuple[int, np.ndarray, np.ndarray, np.ndarray]:
        """The symbols made, and arrays that begin with their outputs, records and chips, as in a `Segment`.

        It stops at the end of the block, or after a step in which the lock changed or a disturbance came.
        """
        n, count = self._n, min(most, self.left_in_block)
        chips = samples.chips(self._clock, self._overlap + count * n, self._in_block * n - self._overlap)
        if self._kept is not None:
            chips[:, : self._overlap] = self._kept
        outputs, records = np.empty((2, count), np.complex64), np.empty(count, RECORD)
        done, has_news = 0, False
        while done < count and not has_news:
            carrier, traces = self._pll.carrier(self._in_step), list[Trace]()
            new = chips[:, self._overlap + done * n :][:, :n]
            new *= np.complex64(carrier.conjugate())
            soft, llrs = outputs[:, None, done : done + 1]
            symbol = None if known is None else known[None, done : done + 1]
            sums = self._dll.sums[self._in_block // self._design.group]
            self._engine.run(
                chips, done * n, symbol, soft, training, frozen, code_phase + done * n, llrs, traces, sums
            )
            (trace,) = traces
            records[done] = trace.mean, carrier, trace.sinr, trace.cusum
            self._observe(trace, energy(new))
            done += 1
            if self._in_step == tuning.PLL_STEP:
                has_news = self._end_step(0 if training else trace.cusum)
        self._kept = chips[:, done * n :][:, : self._overlap]
        if not self.left_in_block:
            self._end_block()
        return done, outputs, records, chips

    def _observe(self, trace: Trace, input_power: float) -> None:
        self._pll.observe(trace)
        self._input_power += input_power
        self._error_power += abs(trace.output - trace.symbol) ** 2
        self._doubt += trace.cusum
        self._in_step += 1
        self._in_block += 1

    def _end_step(self, cusum: float) -> bool:
        """Returns whether the lock changed, or a disturbance was counted."""
        self._pll.correct(self._engine.weights()[0], cusum)
        before, self.lock = self.lock, self._engine.quality(0)[1]
        rises = self._error_rise.observe(self._error_power), self._input_rise.observe(self._input_power)
        self._in_step, self._error_power, self._input_power = 0, 0.0, 0.0
        if any(rises):
            self.disturbances += 1
            self._dll.cut_short(self._in_block)
        return any(rises) or self.lock != before

    def _end_block(self) -> None:
        frequency = self._pll.hand_over_frequency()
        presence = (1 - self._doubt / self._in_block / THRESHOLD) ** 2
        rate = self._dll.update(presence, is_too_long=abs(frequency) > tuning.MOST_HANDED_OVER)
        step = self._design.samples_per_chip * (1 + min(max(rate, -tuning.WILDEST_RATE), tuning.WILDEST_RATE))
        self._clock = (
            self._clock.after(self._in_block * self._n)._replace(step=step).retuned(frequency / self._n)
        )
        self._in_block, self._doubt = 0, 0.0
        self.blocks += 1
