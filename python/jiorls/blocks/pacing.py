"""How a block keeps pace with a radio: it takes samples in batches, and knows when it falls behind."""

from __future__ import annotations

import math

_BATCH_SECONDS = 0.015  # the longest that a sample waits for its batch
_HURRIED_BATCH_SECONDS = 0.004  # the same while packets are being exchanged
_HURRY_SECONDS = 3.0  # after a packet, for which the next is expected
_LOAD_WINDOW_SECONDS = 2.0  # of the wall clock; a radio's buffers bridge only far shorter delays
_FULL_LOAD = 1.05  # A block that just keeps up measures a little more or less than 1.


class Batching:
    """Says when to take samples next. A call into Python costs as much as a radio's piece of samples does.

    Attributes:
        due: the time before which samples should be left to gather.
    """

    def __init__(self, most_samples: int) -> None:
        """A batch should not exceed `most_samples`, or the source would have to wait for room."""
        self._most_samples = most_samples
        self._latest = self._hurried_until = self.due = -math.inf

    def hurry(self) -> None:
        """For a while from the latest batch on, delay matters more than CPU time."""
        self._hurried_until = self._latest + _HURRY_SECONDS

    def note(self, samples: int, now: float) -> None:
        """So many samples were waiting when they were taken."""
        filling_seconds = (now - self._latest) * self._most_samples / samples
        longest = _HURRIED_BATCH_SECONDS if now < self._hurried_until else _BATCH_SECONDS
        self._latest, self.due = now, now + min(filling_seconds, longest)


class LoadMeter:
    """Compares the time that a block works with the time that its samples span.

    Attributes:
        load: the seconds of work for each second of signal, over the latest window; NaN before the first.
    """

    def __init__(self) -> None:
        self.load = math.nan
        self._opened: float | None = None
        self._work_seconds = self._signal_seconds = 0.0

    @property
    def is_behind(self) -> bool:
        return self.load > _FULL_LOAD

    def note(self, signal_seconds: float, began: float, ended: float) -> None:
        if self._opened is None:  # The first batch also pays for what is set up on first use.
            self._opened = ended
            return
        self._work_seconds += ended - began
        self._signal_seconds += signal_seconds
        if ended - self._opened >= _LOAD_WINDOW_SECONDS:
            self.load = self._work_seconds / self._signal_seconds
            self._opened, self._work_seconds, self._signal_seconds = ended, 0.0, 0.0
