"""A burst's symbols that have been demodulated, but not yet put out."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable

import numpy as np

from .clock import Clock
from .tracking.segment import Segment


class HeldSymbols:
    """Attributes:
    first: the number of the oldest.
    """

    def __init__(self, spreading_gain: int, first: int) -> None:
        self._n, self.first = spreading_gain, first
        self._segments: deque[Segment] = deque()

    def add(self, segment: Segment) -> None:
        self._segments.append(segment)

    def release(self, until: float, turn: complex) -> list[Segment]:
        """Those before `until`, with their outputs turned."""
        taken = []
        while self._segments and self._segments[0].first < until:
            segment = self._segments.popleft()
            if segment.end > until:
                segment, rest = segment.split(int(until), self._n)
                self._segments.appendleft(rest)
            taken.append(
                segment if turn == 1 else segment._replace(outputs=segment.outputs * np.complex64(turn))
            )
            self.first = segment.end
        return taken

    def means(self, first: int) -> np.ndarray:
        """The expected values of the symbols from `first` on."""
        return self._values(first, lambda segment: segment.records["mean"])

    def soft(self, first: int) -> np.ndarray:
        return self._values(first, lambda segment: segment.outputs[0])

    def window_of(self, symbol: int) -> Clock:
        """Of a symbol that is held, or of the next."""
        segment = next((each for each in self._segments if each.end > symbol), self._segments[-1])
        return segment.clock.after((symbol - segment.first) * self._n)

    def segment_at(self, sample: float) -> Segment | None:
        """The last that starts by then, or else the oldest."""
        earlier = (each for each in reversed(self._segments) if each.clock.position() <= sample)
        return next(earlier, self._segments[0] if self._segments else None)

    def _values(self, first: int, values_of: Callable[[Segment], np.ndarray]) -> np.ndarray:
        parts = [values_of(each)[max(first - each.first, 0) :] for each in self._segments if each.end > first]
        return np.concatenate([np.empty(0, np.complex64), *parts])
