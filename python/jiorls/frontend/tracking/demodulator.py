"""One burst's samples to symbols: the tracker, what it is taught, and the checks between its blocks."""

from __future__ import annotations

import contextlib
import dataclasses
import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...receiver.status import HELD, LOST, Status
from ...receiver.stream import Stream
from ..acquisition.candidate import Estimate
from ..acquisition.chip_rate import has_wrong_rate
from ..acquisition.estimator import Estimator
from ..acquisition.symbols import absent_symbols, carrier
from ..clock import Clock
from ..delay_profile import strongest_delay
from ..kernels import KERNELS
from ..samples import Samples
from ..settings import Settings
from ..windows import energy
from .design import TrackerDesign
from .pilots import PilotHistory, Pilots
from .segment import RECORD, Segment

# The sampling phase is checked ever more seldom, from the last symbols of a block. Fading moves the best one.
_FIRST_SAMPLING_CHECK = 500  # symbols; it is not worth its cost unless as many remain
_FIRST_SAMPLING_CHIPS = 24576  # unless that is more chips than this
_SETTLED_AGE = 4096  # symbols, from which the intervals grow faster than the age
_LONGEST_SAMPLING_INTERVAL = 2**18
_SAMPLING_SYMBOLS = 192
_FEWEST_SAMPLING_SYMBOLS = 8
_SAMPLING_GAIN = 0.7
_FIRST_RATE_CHECK = 128  # symbols, over which a wrong chip rate shows if a short training has hidden it
_REMEMBERED_BLOCKS = 128
_FAINT_SINR = 0.7  # below which the lock detector may not hold
_BORROWED_SHARE = 8  # Of a guess's symbols the first eighth are put out as acquisition saw them.


@dataclass
class Controls:
    """What the user has set on a running receiver."""

    forgetting_factor: float | None
    frozen: bool = False


class Equipment(NamedTuple):
    """What all the bursts of one stretch of samples share."""

    settings: Settings
    samples: Samples
    controls: Controls
    estimator: Estimator
    design: TrackerDesign
    pilot_history: PilotHistory


class Measurement(NamedTuple):
    frequency_hz: float
    clock_ppm: float
    sinr_db: float


class Demodulator:
    """Runs any number of symbols at a time. It acts at fixed counts, so the cuts change nothing.

    Attributes:
        symbols: the number of the next one, counted from the start of the burst.
        clock: at its window.
        length: the symbols in the burst, if its owner knows them.
        taught_until: the symbol at which the training, or the guess that stands for it, ends.
        is_faint: whether the signal was acquired at the edge of what the lock detector can tell from noise.
        profile, path_delay: the long-term delay profile, and the delay of its strongest path.
        measurement: the latest that was made in lock.
    """

    def __init__(
        self,
        equipment: Equipment,
        estimate: Estimate,
        first_symbol: int,
        on_segment: Callable[[Segment], None],
    ) -> None:
        self._on_segment = on_segment
        self._settings, self._samples, self._controls, self._estimator, design, history = equipment
        settings = self._settings
        self._stream = self._asked = Stream(
            settings.layout, settings.design, [settings.framing], settings.implementation
        )
        if settings.follower:
            self._asked = Stream(*settings.follower, [settings.framing], settings.implementation)
        self.set_forgetting_factor()
        self.symbols = self._first_symbol = first_symbol
        self.length = math.inf
        self._is_training = estimate.is_training
        self._teacher, self._borrowed = _lesson(settings, estimate)
        self.taught_until = first_symbol + self._teacher.size
        # A strong signal that came after symbols of noise would be learnt as interference.
        may_be_cut = estimate.is_training and not settings.waveform.has_pilot_channel
        self._absent = absent_symbols(estimate.soft, settings.training) if may_be_cut else 0
        self.pilots = Pilots(settings, history, estimate, first_symbol)
        if settings.waveform.has_pilot_channel:
            self._prime(estimate.clock, estimate.soft.size)
        self._tracker = KERNELS[settings.implementation].Tracker(design, self._stream.engine, estimate)
        self.clock, self.profile, self.path_delay = estimate.clock, estimate.profile, estimate.path_delay
        self._block: list[Segment] = []
        self._block_clocks = deque([(first_symbol, estimate.path)], _REMEMBERED_BLOCKS)
        first_check = min(_FIRST_SAMPLING_CHECK, _FIRST_SAMPLING_CHIPS // settings.spreading_gain)
        self._sampling_due = first_symbol + first_check
        # A packet comes out whole whatever the lock, so a later check of its rate would change nothing.
        is_packet = settings.payload_length and estimate.is_training
        has_shown_rate = estimate.is_steady and estimate.soft.size >= _FIRST_RATE_CHECK
        self._rate_due = math.inf if is_packet or has_shown_rate else _FIRST_RATE_CHECK
        self._recent, self._is_sliding = np.empty(0, np.complex64), False
        self.is_faint = energy(estimate.soft) > (1 + 1 / _FAINT_SINR) * estimate.soft.size
        self.measurement = self._measured(math.nan)

    @property
    def lock(self) -> int:
        return LOST if self._is_sliding else self._tracker.lock

    @property
    def disturbances(self) -> int:
        return self._tracker.disturbances

    @property
    def mode(self) -> str:
        if self.symbols < self.taught_until:
            return "training" if self._is_training else "blind"
        return "frozen" if self._controls.frozen else "lost" if self.lock == LOST else "tracking"

    def status(self) -> Status:
        status = self._asked.status()[0]
        return dataclasses.replace(status, mode=self.mode, locked=status.locked and self.lock == HELD)

    def set_forgetting_factor(self) -> None:
        self._asked.set_forgetting_factor(self._controls.forgetting_factor)

    def symbols_before(self, sample: float) -> float:
        """How many more symbols have their strongest path end by then, give or take a chip."""
        return (self.clock.chips_until(sample) + 1 - self.path_delay) / self._settings.spreading_gain

    def clock_before(self, sample: float) -> tuple[int, Clock]:
        """The first symbol of the DLL's last block before that recent sample, and its strongest path."""
        earlier = (each for each in reversed(self._block_clocks) if each[1].position() <= sample)
        return next(earlier, self._block_clocks[0])

    def run(self, most: int) -> Segment:
        """At least one symbol. It stops at a change of mode or lock, a disturbance, or a DLL update."""
        settings, tracker, mode = self._settings, self._tracker, self.mode
        is_taught, is_frozen, is_locked = (
            self.symbols < self.taught_until,
            mode == "frozen",
            self.lock == HELD,
        )
        count = min(most, tracker.left_in_block, self.taught_until - self.symbols if is_taught else most)
        if self.symbols < self._absent:
            count, is_frozen = min(count, self._absent - self.symbols), True
        known = (
            self._teacher[self.symbols - self._first_symbol :][:count]
            if is_taught
            else self.pilots.known(self.symbols, count)
        )
        code_phase, blocks = settings.layout.code_phase(self.symbols), tracker.blocks
        count, outputs, records, chips = tracker.run(
            self._samples, count, known, is_taught, is_frozen, code_phase
        )
        outputs, records = outputs[:, :count], records.view(RECORD)[:count]
        chips = chips[:, : settings.layout.samples_for(count)]
        if settings.follower:
            outputs = self._followed(chips, known, count, is_taught, is_frozen, code_phase)
        if mode == "blind":
            self._mend_guessed(outputs)
        segment = Segment(self.symbols, self.clock, self.path_delay, mode, is_locked, outputs, records, chips)
        self.symbols, self.clock = self.symbols + count, Clock._make(tracker.clock)
        self._block.append(segment)
        self._on_segment(segment)
        if tracker.blocks > blocks:
            self._end_block()
        return segment

    def _prime(self, clock: Clock, count: int) -> None:
        """Learn from the first symbols' pilots, backwards, so as to be ready for the first symbol's data."""
        settings, n, soft = self._settings, self._settings.spreading_gain, np.empty((1, 1), np.complex64)
        chips = self._samples.chips(clock, count * n + settings.delays - 1)
        for stream, first in {self._asked: settings.first_delay, self._stream: 0}.items():
            for symbol in reversed(range(count)):
                code_phase = settings.layout.code_phase(self.symbols + symbol)
                stream.engine.run(chips, first + symbol * n, None, soft, False, False, code_phase)

    def _followed(
        self,
        chips: np.ndarray,
        known: np.ndarray | None,
        count: int,
        is_taught: bool,
        frozen: bool,
        code_phase: int,
    ) -> np.ndarray:
        """The outputs of the receiver that was asked for, on chips that the default one has synchronised."""
        outputs, chips, done = np.empty((2, count), np.complex64), np.ascontiguousarray(chips), 0
        while done < count:
            chip, (soft, llrs) = done * self._settings.spreading_gain, outputs[:, None, done:]
            rest = None if known is None else known[None, done:count]
            first = chip + self._settings.first_delay
            done += self._asked.engine.run(
                chips, first, rest, soft, is_taught, frozen, code_phase + chip, llrs
            )
        return outputs

    def _mend_guessed(self, outputs: np.ndarray) -> None:
        """The receiver takes a guess for a training, which it does not decode, and at first barely sees."""
        framing, first = self._settings.framing, self.symbols - self._first_symbol
        borrowed = self._borrowed[first : first + outputs.shape[1]]
        outputs[0, : borrowed.size] = borrowed
        if framing.differential:
            before = np.append(framing.reference, self._teacher)[first : first + outputs.shape[1]]
            outputs *= (framing.reference / before).astype(np.complex64)

    def _end_block(self) -> None:
        block, self._block, is_locked = self._block, [], self.lock == HELD
        means = np.concatenate([each.records["mean"] for each in block])
        if is_locked and self._sampling_due <= self.symbols < self.length - _FIRST_SAMPLING_CHECK:
            self._check_sampling(block, means)
        if self._rate_due < math.inf:
            self._check_rate(block[0], means)
        self.pilots.observe(block[0].first, means, self.clock.position())
        self.profile = self._tracker.profile
        self.path_delay = strongest_delay(self.profile)
        self._block_clocks.append((self.symbols, self.clock.after(self.path_delay)))
        if self.lock == HELD and block[-1].records["cusum"][-1] < 1:
            self.measurement = self._measured(10 * math.log10(max(self._stream.engine.quality(0)[0], 1e-4)))

    def _check_sampling(self, block: list[Segment], means: np.ndarray) -> None:
        """The DLL only holds the paths still. Now and then, see whether another sampling phase is better."""
        settings, age = self._settings, self.symbols - self._first_symbol
        recent = means[-min(_SAMPLING_SYMBOLS, settings.reference_length) :]
        if recent.size < _FEWEST_SAMPLING_SYMBOLS:
            return
        self._sampling_due = self.symbols + min(age + age**2 // _SETTLED_AGE, _LONGEST_SAMPLING_INTERVAL)
        window = block[0].clock.after((means.size - recent.size) * settings.spreading_gain)
        carriers = np.concatenate([each.records["carrier"] for each in block])[-recent.size :]
        reference = (settings.waveform.decided_reference(recent) * carriers).astype(np.complex64)
        with contextlib.suppress(np.linalg.LinAlgError):
            error = self._estimator.sampling_error(window, reference, self.symbols - recent.size)
            self._tracker.move(_SAMPLING_GAIN * error)

    def _check_rate(self, start: Segment, means: np.ndarray) -> None:
        """At four times the age each time. After a slide the count is wrong, so the lock stays lost."""
        settings, age = self._settings, self.symbols - self._first_symbol
        self._recent = np.append(self._recent, means[-settings.reference_length :])[
            -settings.reference_length :
        ]
        if age >= self._rate_due and self.lock == HELD:
            path = start.clock.after(
                self.path_delay + (means.size - self._recent.size) * settings.spreading_gain
            )
            self._is_sliding = has_wrong_rate(settings, self._samples, self._recent, path)
            self._rate_due = 4 * age

    def _measured(self, sinr_db: float) -> Measurement:
        return Measurement(self._settings.hertz(self.clock.frequency), 1e6 * self._tracker.rate, sinr_db)


def _lesson(settings: Settings, estimate: Estimate) -> tuple[np.ndarray, np.ndarray]:
    """The symbols that the receiver is trained on, and the first soft ones if those are a guess."""
    if estimate.is_training:
        return settings.training.astype(np.complex64), np.empty(0, np.complex64)
    upright = estimate.soft * carrier(estimate.soft, settings.framing.modulation).conj()
    guess = settings.waveform.decide(upright)[: 0 if settings.waveform.has_pilot_channel else None]
    return guess.astype(np.complex64), upright[: -(-guess.size // _BORROWED_SHARE)]
