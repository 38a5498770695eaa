"""Chooses the searches that suit the signal, and keeps their candidates in the order of their samples."""

from __future__ import annotations

import bisect
import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from ..clock import Clock
from ..samples import Samples
from ..settings import Settings
from .alias import is_alias
from .blind import BlindSearch
from .candidate import FEWEST_SYMBOLS, Candidate, Estimate, Support
from .chip_rate import has_wrong_rate
from .estimator import Estimator
from .placed import placed_candidate
from .preamble import PreambleSearch
from .replica import ReplicaSearch
from .search import Schedule, Search
from .training_finder import TrainingFinder
from .verdict import Context, Verdict, judge

_SCOUTING_LEAD = 4  # symbols before the onset, which may have been put too late for a training there
_REMEMBERED_STARTS = 8


def searches_for(settings: Settings, samples: Samples) -> tuple[list[Search], list[Search]]:
    """The costly searches that can find the first burst, and those that can only join a later one."""
    if not settings.waveform.has_long_code:
        return [BlindSearch(settings, samples)], []
    by_code = ReplicaSearch(settings, samples, uses_training=False)
    if settings.training.size < FEWEST_SYMBOLS:
        return [by_code], []
    by_training = ReplicaSearch(settings, samples, uses_training=True)
    return [by_training], [] if settings.payload_length else [by_code]


class Acquirer:
    """One queue of events, which its owner takes when they are due. Each gives candidates.

    The preamble search sees every sample, ahead of the queue, and adds its candidates to it. The other events
    are looks: blocks of the costlier searches, which the owner asks for only while it has no signal.

    Attributes:
        sees_every_training: whether trainings are found without looks.
        finder: for trainings among the tracked symbols.
        lag: the most samples by which a burst may start before the newest, when it is accepted.
        margin: the samples past an event that it may take to handle it.
    """

    def __init__(self, settings: Settings, samples: Samples) -> None:
        self._settings, self._samples, n = settings, samples, settings.spreading_gain
        first, later = (
            [Schedule(settings, samples, each) for each in some] for some in searches_for(settings, samples)
        )
        self._first_schedules, self._schedules = first, first + later
        self.estimator = Estimator(settings, samples)
        self.finder = TrainingFinder(settings) if settings.training.size else None
        self.sees_every_training = bool(
            self.finder and self.finder.is_preamble and PreambleSearch.suits(settings)
        )
        self._preamble = PreambleSearch(settings, samples) if self.sees_every_training else None
        self._origin, self._scanned = settings.nominal_clock(samples.first).after(-3 * n), 0  # chips
        self._candidates: list[Candidate] = []
        self._starts: deque[float] = deque(maxlen=_REMEMBERED_STARTS)  # the latest trainings' samples
        self._onset_limit = float(samples.first)  # no burst that is found blind starts before it
        self._placed = settings.start_sample if (settings.start_sample or 0) >= samples.first else None
        self._guard = (n + settings.delays) * settings.samples_per_chip
        self.margin = self._guard + self.estimator.margin * settings.samples_per_chip + samples.margin
        longest = max(each.search.length + each.search.hop for each in self._schedules)
        self._history = longest * settings.samples_per_chip + 2 * self.margin
        reference = settings.reference_length * settings.samples_per_symbol
        self.lag = max(self._history, 2 * self.margin + 1.5 * reference)
        self._history += 2 * reference

    @property
    def unsearched(self) -> float:
        """The samples that looks have passed over, for want of `search_load`."""
        return max(schedule.unsearched for schedule in self._schedules)

    def scan(self, until: float) -> float:
        """Search the samples before `until`, which is infinite at the end of the stream.

        Returns the horizon: the sample before which every event is now known.
        """
        if not (search := self._preamble):
            return until
        chips = self._origin.chips_until(min(until, self._samples.end)) - self._scanned
        if until == math.inf:
            # A training that the end of the stream cuts short has no payload, but one that just fits must be
            # seen.
            chips += search.hop + search.lag - search.shortest_burst
        if (chips := int(chips // search.hop) * search.hop) > 0:
            self.propose(search.look(self._origin.after(self._scanned), chips))
            self._scanned += chips
        return until if until == math.inf else min(until, self.searched_until - self._guard)

    def skip(self, until: float) -> None:
        """Leave the starts before `until` unsearched."""
        n = self._settings.spreading_gain
        self._scanned = max(self._scanned, int(self._origin.chips_until(until) // n) * n)

    @property
    def searched_until(self) -> float:
        """The sample before which no symbol can be cut off by a training that is yet to be detected."""
        if not self._preamble:
            return math.inf
        return self._origin.position(self._scanned - self._preamble.lag) - self._guard

    def propose(self, candidates: list[Candidate]) -> None:
        for candidate in candidates:
            bisect.insort(self._candidates, candidate, key=lambda each: each.clock.position())

    def oldest_needed(self, horizon: float, is_looking: bool, was_trained: bool) -> float:
        look = self._next_schedule(was_trained).due if is_looking else math.inf
        return min(horizon, look, self.searched_until, self._samples.end) - self._history

    @property
    def next_candidate(self) -> float:
        """The sample at which it is due: before the earliest symbol that it could cut short."""
        if self._placed is not None:
            return self._placed + self._settings.reference_length * self._settings.samples_per_symbol
        return self._candidates[0].clock.position() - self._guard if self._candidates else math.inf

    def next_look(self, was_trained: bool, is_last: bool) -> float:
        schedule = self._next_schedule(was_trained, is_last)
        return (
            math.inf
            if self._placed is not None or (is_last and self._is_past_end(schedule))
            else schedule.due
        )

    def take_candidate(self) -> list[Candidate]:
        if (sample := self._placed) is None:
            return [self._candidates.pop(0)]
        settings, clock, self._placed = self._settings, self._settings.nominal_clock(sample), None
        self.search_from(clock, 0)
        self._candidates = [each for each in self._candidates if each.clock.position() > sample]
        count = min(
            int(clock.chips_until(self._samples.end) / settings.spreading_gain), settings.reference_length
        )
        if count < FEWEST_SYMBOLS:
            return []
        is_training = settings.training.size > 0
        candidate = placed_candidate(settings, self._samples, clock, count, settings.reach, is_training)
        return [candidate._replace(support=Support.CERTAINTY)]

    def take_look(self, was_trained: bool, is_scouting: bool, is_last: bool = False) -> Iterator[Candidate]:
        """The candidates in the next block, if it is searched."""
        schedule = self._next_schedule(was_trained, is_last)
        for candidate in schedule.take():
            if not (onset := candidate.onset):
                yield candidate
                continue
            start, chips = onset.block
            is_late = (
                start.chips_until(candidate.clock.position())
                > schedule.search.hop + self._settings.spreading_gain
            )
            if is_late and chips == schedule.search.length:
                schedule.hurry()
            else:
                onset = onset._replace(earliest=self._onset_limit, lead=_SCOUTING_LEAD * is_scouting)
                yield candidate._replace(onset=onset)

    def estimate(self, candidate: Candidate) -> Estimate | None:
        """None if the samples defy it, or if it is the start of a burst that has been accepted."""
        may_repeat = candidate.support is Support.HINT
        if may_repeat and self._is_known(candidate.clock.position()):
            return None
        try:
            estimate = self.estimator.estimate(candidate)
        except np.linalg.LinAlgError:
            return None
        return None if may_repeat and self._is_known(estimate.sample) else estimate

    def judge(self, estimate: Estimate, context: Context) -> Verdict:
        settings, samples, onset = self._settings, self._samples, estimate.candidate.onset
        context = context._replace(
            is_sliding=lambda: has_wrong_rate(
                settings, samples, estimate.soft, estimate.path, onset.block if onset else None
            ),
            is_alias=lambda: is_alias(settings, samples, estimate),
        )
        return judge(settings, estimate, context)

    def note_start(self, estimate: Estimate, length: int) -> None:
        """A burst has been accepted. It is a packet if it has a `length`."""
        if not estimate.candidate.onset:
            self._starts.append(estimate.sample)
        if length and not self._settings.waveform.has_long_code:
            self.search_from(
                estimate.clock.after(length * self._settings.spreading_gain), estimate.path_delay
            )

    def search_from(self, window: Clock, path_delay: float) -> None:
        """Have looks begin where a burst has been lost: at this window, with its strongest path so far in."""
        self._onset_limit = window.position(path_delay)
        lead = self._settings.delays if self._settings.waveform.has_long_code else 1
        clock = self._settings.nominal_clock(self._onset_limit)._replace(step=window.step).after(-lead)
        for schedule in self._schedules:
            schedule.restart(clock)

    def stop(self) -> None:
        for schedule in self._schedules:
            schedule.restart(self._settings.nominal_clock(self._samples.end))

    def _next_schedule(self, was_trained: bool, is_last: bool = False) -> Schedule:
        schedules = self._schedules if was_trained else self._first_schedules
        return min(schedules, key=lambda each: math.inf if is_last and self._is_past_end(each) else each.due)

    def _is_past_end(self, schedule: Schedule) -> bool:
        return schedule.clock.position(FEWEST_SYMBOLS * self._settings.spreading_gain) > self._samples.end

    def _is_known(self, sample: float) -> bool:
        return any(abs(sample - start) < self._guard for start in self._starts)
