"""Samples that the radio takes but the host never gets."""

from __future__ import annotations

import bisect
import itertools
from collections.abc import Iterator
from typing import Any

from .. import checks
from .settings import FOR_EVER


class Overflows:
    """Converts between samples delivered and samples taken.

    Each overflow is a pair (sample, lost): `lost` samples vanish just before delivered sample `sample`.
    """

    def __init__(self, overflows: Any) -> None:
        try:
            pairs = [(sample, lost) for sample, lost in (() if overflows is None else overflows)]
        except (TypeError, ValueError):
            raise ValueError(f"overflows must be a list of (sample, lost) pairs, not {overflows!r}") from None
        self.samples = [checks.integer("a sample in overflows", sample, 1, FOR_EVER) for sample, _ in pairs]
        if self.samples != sorted(set(self.samples)):
            raise ValueError("overflows must be in order of their samples, each sample once")
        losses = (checks.integer("a loss in overflows", lost, 0, 10**12) for _, lost in pairs)
        self._lost = [0, *itertools.accumulate(losses)]

    def taken(self, delivered: int) -> int:
        return delivered + self._lost[bisect.bisect_right(self.samples, delivered)]

    def delivered(self, taken: int) -> int:
        """The first delivered sample that was taken at `taken` or later."""
        return bisect.bisect_left(range(taken), taken, key=self.taken)

    def within(self, first: int, count: int) -> list[int]:
        low, high = (bisect.bisect_left(self.samples, edge) for edge in (first, first + count))
        return self.samples[low:high]

    def stretches(self, first: int, count: int) -> Iterator[tuple[int, int, int]]:
        """Cut delivered samples at the overflows: (first sample taken, count, overflows so far)."""
        end = first + count
        while first < end:
            passed = bisect.bisect_right(self.samples, first)
            stop = min([end, *self.samples[passed : passed + 1]])
            yield first + self._lost[passed], stop - first, passed
            first = stop
