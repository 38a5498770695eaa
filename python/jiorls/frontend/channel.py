"""One burst of a stream: its state, and which of its symbols are sure enough to be put out."""

from __future__ import annotations

import math

import numpy as np

from ..receiver.status import HELD, LOST
from . import delay_profile
from .acquisition.candidate import Candidate, Estimate, Support
from .acquisition.symbols import decided_sinr_db
from .acquisition.training_finder import TrainingFinder
from .acquisition.verdict import Overlap
from .bursts import End
from .held_symbols import HeldSymbols
from .settings import Settings
from .states import State, Trigger, after
from .tracking.demodulator import Demodulator
from .tracking.segment import Segment

_SOUND_CUSUM = 7.0  # nats against the signal, below which a symbol is put out at once
_ABRUPT = 32  # unskipped symbols from sound to lost, within which the signal has stopped rather than faded
_LONGEST_OUTAGE = 400  # symbols that are bridged after a stop
_LONGEST_FADE = 4000  # and after a fade
_MOST_HELD = 2**22  # chips, over all antennas
_FAINT_CONCENTRATION = 0.2  # of von Mises phases, that are tested against uniform ones
_FAINT_EVIDENCE = 12  # nats
_ONSET = 32  # symbols within which a training that is not distinctive may begin a burst
# A signal that is found again is the same if it has this share of its power in the old window, after a fade;
_SAME_WINDOW = 0.7
# or this share at the delays where the old profile was over this level, after an abrupt stop.
_SAME_PATHS = 0.6
_PATH_LEVEL = 0.08
_SAME_CARRIER = 0.02  # cycles per symbol


def is_same_carrier(settings: Settings, difference: float) -> bool:
    """Up to the turns that the constellation hides, given the difference in turns for each sample."""
    cycles = math.remainder(difference * settings.samples_per_symbol, 1 / settings.waveform.symmetry)
    return abs(cycles) < _SAME_CARRIER


def _last_sound(records: np.ndarray) -> int:
    """How many there are up to the last whose lock was beyond doubt."""
    for part in records[-1:], records:  # Nearly always it is the last.
        if (sound := np.flatnonzero((part["cusum"] < _SOUND_CUSUM) & (part["sinr"] > 0))).size:
            return records.size - part.size + int(sound[-1]) + 1
    return 0


class Channel:
    """Holds symbols back while the lock is in doubt, or while they could be the start of a training.

    Attributes:
        confirmed_until, confirmed_clock: the symbol up to which the signal is known to have been there.
        found_training: a training that the finder has seen among the symbols, for the caller to take.
        is_scout: whether it only seeks the training, and puts nothing out.
    """

    def __init__(
        self, settings: Settings, demodulator: Demodulator, finder: TrainingFinder | None, is_scout: bool
    ) -> None:
        self._settings, self.demodulator, self.is_scout = settings, demodulator, is_scout
        self.state = State.TRAINING if demodulator.symbols < demodulator.taught_until else State.TRACKING
        self.held = HeldSymbols(settings.spreading_gain, demodulator.symbols)
        self.confirmed_until, self.confirmed_clock = demodulator.symbols, demodulator.clock
        self._confirmed_profile = demodulator.profile
        self._most_held = max(_MOST_HELD // (settings.num_antennas * settings.spreading_gain), 64)
        self.found_training: Candidate | None = None
        is_trained = demodulator.mode == "training"
        self.seek_training(finder, 0 if is_trained else _ONSET)
        self._examined = demodulator.taught_until if is_trained else demodulator.symbols

    def seek_training(self, finder: TrainingFinder | None, onset: int = 0) -> None:
        """From the next symbol on. One that is not distinctive is believed only before symbol `onset`."""
        self._finder, self._examined = finder, self.demodulator.symbols
        self._seek_until = (
            0 if finder is None else math.inf if finder.is_distinctive or self.is_scout else onset
        )

    def follow(self, symbols: float) -> bool:
        """Demodulate up to so many more. Returns whether it stopped for a change that the caller must see."""
        demodulator, state, disturbances = self.demodulator, self.state, self.demodulator.disturbances
        last = demodulator.symbols + math.floor(symbols)
        while (
            self.state is not State.ENDED and (most := min(last, self._deadline()) - demodulator.symbols) > 0
        ):
            self.held.add(segment := demodulator.run(most))
            self._confirm(segment)
            for trigger in self._triggers():
                self.notify(trigger)
            self._find_training(is_last=False)
            if self.state is not state or self.found_training or demodulator.disturbances > disturbances:
                return True
        return False

    def notify(self, trigger: Trigger) -> None:
        self.state = after(self.state, trigger)

    def finish(self) -> None:
        """There are no more samples, so symbols that are merely in doubt stay."""
        if self.demodulator.lock != LOST:
            self.confirmed_until, self.confirmed_clock = self.demodulator.symbols, self.demodulator.clock
        self._confirm_by_phase_test()
        self._find_training(is_last=True)

    def release_sure(self, searched_until: float) -> list[Segment]:
        """The held symbols that are confirmed, and that no training from that sample on could cut off."""
        demodulator = self.demodulator
        if demodulator.pilots.are_awaited and not self.is_scout:
            return []
        until = min(self.confirmed_until, demodulator.symbols + demodulator.symbols_before(searched_until))
        return self.release(
            min(math.floor(until), self._examined if self._is_seeking() else self.confirmed_until)
        )

    def release(self, until: int) -> list[Segment]:
        """The held symbols before `until`."""
        segments = self.held.release(until, self.demodulator.pilots.turn)
        return [] if self.is_scout else segments

    def end_at(self, symbol: int) -> End:
        chips = (symbol - self.confirmed_until) * self._settings.spreading_gain + self.demodulator.path_delay
        return End(self.confirmed_clock.position(chips), self.demodulator.measurement.frequency_hz, 0)

    def symbol_at(self, estimate: Estimate) -> tuple[int, float]:
        """The symbol whose window is nearest to the estimate's, and by how many chips that is later."""
        n, start = self._settings.spreading_gain, estimate.clock.position()
        first, clock = self.demodulator.symbols, self.demodulator.clock
        if clock.position() > start and (segment := self.held.segment_at(start)):
            first, clock = segment.first, segment.clock
        chips = clock.chips_until(start)
        return first + round(chips / n), chips - n * round(chips / n)

    def overlap(self, estimate: Estimate) -> Overlap:
        if self.demodulator.lock == LOST and self.symbol_at(estimate)[0] >= self.confirmed_until:
            return Overlap.NONE
        return Overlap.IN_STEP if self._is_in_step(estimate) else Overlap.OTHER

    def is_same_signal(self, estimate: Estimate) -> bool:
        """A stop may have been a step of the carrier, and a fade may have changed the paths' powers."""
        if self.state not in (State.STOPPED, State.OUTAGE):
            return self._is_in_step(estimate)
        was_there = self._confirmed_profile > _PATH_LEVEL * self._confirmed_profile.max()
        return bool(self._seen_profile(estimate)[was_there].sum() > _SAME_PATHS * estimate.profile.sum())

    def shows_data(self, estimate: Estimate, finder: TrainingFinder) -> bool:
        """Whether the held symbols are no training where the estimate has one, and cleaner than its own."""
        first, modulation = self.symbol_at(estimate)[0], self._settings.framing.modulation
        if finder.find(self.held.means(first - 1), 3) is not None:
            return False
        own = self.held.soft(first)[: min(finder.span, estimate.soft.size)]
        return decided_sinr_db(own, modulation) > decided_sinr_db(estimate.soft[: own.size], modulation)

    def _is_in_step(self, estimate: Estimate) -> bool:
        has_paths = self._seen_profile(estimate).sum() > _SAME_WINDOW * estimate.profile.sum()
        difference = estimate.clock.frequency - self.confirmed_clock.frequency
        return bool(has_paths) and is_same_carrier(self._settings, difference)

    def _seen_profile(self, estimate: Estimate) -> np.ndarray:
        return delay_profile.shifted(estimate.profile, -self.symbol_at(estimate)[1])

    def _deadline(self) -> int:
        """The symbol up to which the signal may stay in doubt."""
        longest = _LONGEST_OUTAGE if self.state in (State.STOPPED, State.OUTAGE) else _LONGEST_FADE
        return self.confirmed_until + min(longest, self._most_held)

    def _triggers(self) -> list[Trigger]:
        demodulator = self.demodulator
        if demodulator.symbols < demodulator.taught_until:
            return []
        if demodulator.symbols >= self._deadline():
            return [Trigger.TIME_UP]
        triggers = [Trigger.TRAINING_DONE]
        if demodulator.lock == LOST and not self.state.is_coasting:
            is_abrupt = np.count_nonzero(self.held.means(self.confirmed_until)) <= _ABRUPT
            triggers.append(Trigger.LOCK_CUT if is_abrupt else Trigger.LOCK_FADED)
        elif demodulator.lock == HELD and self.confirmed_until == demodulator.symbols:
            triggers.append(Trigger.LOCK_HELD)
        return triggers

    def _confirm(self, segment: Segment) -> None:
        lock, records, is_at_deadline = (
            self.demodulator.lock,
            segment.records,
            segment.end == self._deadline(),
        )
        if self.state.is_coasting:
            sound = records.size if lock == HELD and self.state is not State.STOPPED else 0
        # A weak signal may keep the test undecided for long, and that is no loss of lock.
        elif self.state is State.TRAINING or (lock != LOST and is_at_deadline):
            sound = records.size
        else:
            sound = _last_sound(records)
        if sound:
            self._confirm_until(segment.first + int(sound))
            self._confirmed_profile = self.demodulator.profile
        elif is_at_deadline:
            self._confirm_by_phase_test()

    def _confirm_until(self, symbol: int) -> None:
        self.confirmed_until, self.confirmed_clock = symbol, self.held.window_of(symbol)

    def _confirm_by_phase_test(self) -> None:
        """A signal too weak for the lock detector still shows, over thousands of symbols, in their phases."""
        if not self.demodulator.is_faint or not (soft := self.held.soft(self.confirmed_until)).size:
            return
        phases = self._settings.waveform.symmetry * np.angle(soft / self._settings.framing.reference)
        evidence = np.cumsum(
            _FAINT_CONCENTRATION * np.cos(phases) * (soft != 0) - _FAINT_CONCENTRATION**2 / 4
        )
        if evidence.max() > _FAINT_EVIDENCE:
            self._confirm_until(self.confirmed_until + int(evidence.argmax()) + 1)

    def _is_seeking(self) -> bool:
        return self.state is not State.ENDED and self._examined < self._seek_until

    def _find_training(self, is_last: bool) -> None:
        if self._finder is None or not self._is_seeking():
            return
        first = max(self._examined, self.held.first)
        last = int(min(self.demodulator.symbols - (0 if is_last else self._finder.span), self._seek_until))
        if last <= first:
            return
        start = self._finder.find(self.held.means(first), last - first)
        self._examined = last if start is None else first + start + 1
        if start is not None:
            settings, path = (
                self._settings,
                self.held.window_of(first + start).after(self.demodulator.path_delay),
            )
            reference = settings.waveform.known_reference(
                min(settings.reference_length, self._finder.span), True
            )
            self.found_training = Candidate(path, reference, is_training=True, support=Support.CERTAINTY)
