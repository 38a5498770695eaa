"""What every search offers, and which blocks it is given."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Protocol

from ..clock import Clock
from ..samples import Samples
from ..settings import Settings
from ..windows import energy
from .candidate import Candidate

MAX_SECONDS = 60  # for one block
_SAVED_LOOKS = 6  # that can be saved up
_RESERVED_LOOKS = 3  # of those, that are kept for a rise in power
_RISE = 5  # standard deviations


class Search(Protocol):
    """Proposes candidates, a block of chips at a time.

    Attributes:
        length, hop: the chips in a block, and those from its start to the next one's.
        seconds: that a block takes, roughly.
        sweep: the blocks in which a signal that is always there is sure to be seen; or 0 if what it seeks
            comes only once, so that no block may be left out.
    """

    length: int
    hop: int
    seconds: float
    sweep: int

    def look(self, clock: Clock, chips: int) -> Iterable[Candidate]:
        """Those in so many chips from `clock` on. At the end of the stream they may be less than a block."""


def check_range(settings: Settings, seconds: float) -> None:
    if seconds > MAX_SECONDS:
        raise ValueError(
            "search_range is too wide for this code and array: at most about "
            f"{settings.reach * settings.symbol_rate * MAX_SECONDS / seconds:.3g} Hz can be searched at once"
        )


class Schedule:
    """A token bucket, which earns `search_load` seconds of search for each second of signal.

    Costs are nominal, and never measured, so the same samples give the same looks on any machine. Slow
    signals are searched throughout. Of a fast one, the blocks in which the power rises come first.

    Attributes:
        clock: at the start of the next block.
        unsearched: the samples that it has passed over.
    """

    def __init__(self, settings: Settings, samples: Samples, search: Search) -> None:
        self._samples, self.search, self.unsearched = samples, search, 0.0
        self._looks_per_sample = settings.search_load / search.seconds / settings.sample_rate
        self._looks = self._most_looks = float(_SAVED_LOOKS + search.sweep)
        self._earned_at = float(samples.first)
        self.restart(settings.nominal_clock(samples.first))

    @property
    def due(self) -> float:
        """The sample at which the next block is complete."""
        return self.clock.position(self.search.length)

    def restart(self, clock: Clock) -> None:
        self.clock, self._urgent, self._level = clock, 1, math.inf

    def hurry(self) -> None:
        """The signal starts late in the last block, so the next is to be searched whatever it costs."""
        self._looks, self._urgent = max(self._looks, 1), 1

    def take(self) -> Iterable[Candidate]:
        """Those of the next block, if it is searched."""
        clock, is_affordable = self.clock, self._spend()
        self.clock = clock.after(self.search.hop)
        if not is_affordable:
            self.unsearched += self.search.hop * clock.step
            return ()
        return self.search.look(
            clock, min(self.search.length, math.floor(clock.chips_until(self._samples.end)))
        )

    def _spend(self) -> bool:
        """Returns whether there was a look to spend on the next block."""
        due, hop = self.due, self.search.hop
        if not self.search.sweep or self._looks_per_sample == math.inf:
            return True
        earned = max(due - self._earned_at, 0) * self._looks_per_sample
        self._looks, self._earned_at = min(self._looks + earned, self._most_looks), max(due, self._earned_at)
        level = sum(map(energy, self._samples.view(int(due - hop * self.clock.step), int(due))))
        if level > self._level * (1 + _RISE * math.sqrt(2 / hop)):
            self._urgent = 2
        is_affordable = self._looks >= (1 if self._urgent else 1 + _RESERVED_LOOKS)
        self._level, self._urgent = level, max(self._urgent - 1, 0)
        self._looks -= is_affordable
        return is_affordable
