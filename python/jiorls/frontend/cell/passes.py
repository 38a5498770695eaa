"""The passes of a cell over one unbroken stretch of samples."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ..iq_receiver import IqReceiver
from ..samples import Samples
from ..states import State
from ..tracking.segment import Segment
from .canceller import FEWEST_BLOCKS, Cancellation, block_length
from .replica import Replica

_FIT_BLOCKS = 256  # to which a channel is fitted at once
# Longer frames cost less and keep more cores busy, but hold the symbols back.
_FRAME_SECONDS = 0.04
_SHORTEST_FRAME = 64  # blocks
_LONGEST_FRAME = 512
_CLEAN_ERROR_RATE = 2e-5  # that the LLRs predict for a frame, which takes an SINR of about 10 dB for each bit
_FEWEST_CLEAN_SYMBOLS = 256  # in a frame
_CLEAN_FRAMES = 4  # in a row, after which cancellation fades out

Each = Callable[[Callable[[Any], Any], Iterable[Any]], list[Any]]  # a parallel `map`


class Timing(NamedTuple):
    """In samples."""

    frame: int  # that the passes take at once
    lead: int  # of each pass over the next, so that its receivers have tracked all that the next is given
    margin: int  # that a fit sees on either side of its own samples, which may hold only the edge of a burst

    @classmethod
    def of(cls, users: list[IqReceiver]) -> Timing:
        block = block_length(users[0].settings)
        margin = FEWEST_BLOCKS * block
        lead = margin + block * math.ceil(max(user.synchroniser.lag for user in users) / block)
        blocks = int(_FRAME_SECONDS * users[0].settings.sample_rate / block)
        return cls(max(block * min(max(blocks, _SHORTEST_FRAME), _LONGEST_FRAME), lead), lead, margin)


class Pass:
    """A receiver for each user.

    Attributes:
        fed: the sample that they have reached.
        replicas: of what they have tracked.
    """

    def __init__(self, receivers: list[IqReceiver], fed: int, later: Pass | None) -> None:
        self.receivers, self.fed, self._has_later = receivers, fed, later is not None
        self.replicas = [Replica(each.settings) for each in receivers]
        self._recent: list[list[Segment]] = [[] for _ in receivers]
        for user, receiver in enumerate(receivers):
            propose = later.receivers[user].synchroniser.propose if later else None
            receiver.synchroniser.share(self._recent[user].append, propose)
        self.is_clean = False

    def run(self, samples_of: Callable[[int], Iterable[np.ndarray]], end: int, each: Each) -> None:
        """Up to sample `end`, given the pieces of each user's samples."""

        def receive(user: int) -> bool:
            receiver, recent = self.receivers[user], self._recent[user]
            if self._has_later:
                receiver.ledger.clear()
            for piece in samples_of(user):
                receiver.take(piece)
            is_clean = _is_clean(receiver, recent)
            self._hand_over(user)
            return is_clean

        self.is_clean, self.fed = all(each(receive, range(len(self.receivers)))), end

    def finish(self, each: Each) -> None:
        each(IqReceiver.end_stretch, self.receivers)
        for user in range(len(self.receivers)):
            self._hand_over(user)

    def _hand_over(self, user: int) -> None:
        self.replicas[user].segments += self._recent[user] if self._has_later else []
        self._recent[user].clear()


class Passes:
    """Runs the earlier passes ahead of the last, whose receivers are the `users`.

    With `may_rest`, the earlier ones rest while every user is received cleanly without them. They start
    again, blind, at the end of the first frame in which one is not.
    """

    def __init__(self, users: list[IqReceiver], count: int, may_rest: bool, first: int, each: Each) -> None:
        self._users, self._count, self._may_rest, self._each = users, count, may_rest, each
        self._timing, self._origin = Timing.of(users), first
        self.samples = Samples(users[0].settings, first, room=2 * self.latency)
        self._passes = [Pass(users, first, None)]
        self._start_earlier_passes()

    @property
    def latency(self) -> int:
        return self._timing.frame + (self._count - 1) * self._timing.lead

    def run_frames(self) -> None:
        while (first := self._passes[-1].fed) + self.latency <= self.samples.end:
            if len(self._passes) < self._count:
                self._run_alone(first + self._timing.frame)
            else:
                self._run_all(first + self._timing.frame)
            self.samples.forget_before(self._passes[-1].fed - self._timing.margin)

    def finish(self) -> None:
        for index, each in enumerate(self._passes):
            if each.fed < self.samples.end:
                self._run_pass(index, self.samples.end)
            each.finish(self._each)

    def _start_earlier_passes(self) -> None:
        first, self._clean_frames = self._passes[-1].fed, 0
        while len(self._passes) < self._count:
            self._passes.insert(0, Pass([user.companion() for user in self._users], first, self._passes[0]))

    def _run_alone(self, end: int) -> None:
        self._run_pass(0, end)
        if not self._passes[0].is_clean:
            self._start_earlier_passes()

    def _run_all(self, end: int) -> None:
        first, last = self._passes[0], self._passes[-1]
        self._run_pass(0, end + (self._count - 1) * self._timing.lead)
        self._clean_frames = self._clean_frames + 1 if first.is_clean and self._may_rest else 0
        if self._clean_frames and last.fed == self._origin:
            # The users have seen nothing yet, so the first pass's work can be theirs.
            for user, receiver in zip(self._users, first.receivers, strict=True):
                user.take_over(receiver)
            self._passes = [Pass(self._users, first.fed, None)]
            return
        for index in range(1, self._count):
            self._run_pass(index, end + (self._count - 1 - index) * self._timing.lead)
        if self._clean_frames == _CLEAN_FRAMES:
            self._passes = [last]

    def _run_pass(self, index: int, end: int) -> None:
        present = self._passes[index]
        first, raw = present.fed, self.samples.view(present.fed, end)
        if not index:
            present.run(lambda user: [raw], end, self._each)
            return
        replicas, margin = self._passes[index - 1].replicas, self._timing.margin
        block = block_length(replicas[0].settings)
        blocks = math.ceil((end - first) / block)
        step = block * math.ceil(blocks / max(round(blocks / _FIT_BLOCKS), 1))

        def cancel(start: int) -> tuple[Cancellation, slice]:
            low, stop = max(start - margin, self._origin), min(start + step, end)
            return Cancellation(replicas, self.samples.view(low, stop + margin), low), slice(
                start - low, stop - low
            )

        def samples_of(user: int) -> list[np.ndarray]:
            pieces = [cancellation.with_user(user)[:, own] for cancellation, own in parts]
            if self._clean_frames < _CLEAN_FRAMES:
                return pieces
            # The other users return slowly enough for the filter to learn to null them.
            returning = np.linspace(0, 1, end - first, dtype=np.float32) ** 2
            return [np.hstack(pieces) * (1 - returning) + raw * returning]

        parts = self._each(cancel, range(first, end, step))
        for replica in replicas:
            replica.forget_before(end - margin)
        present.run(samples_of, end, self._each)


def _is_clean(receiver: IqReceiver, segments: list[Segment]) -> bool:
    data = [each for each in segments if each.mode not in ("training", "blind")]
    if receiver.synchroniser.state is not State.TRACKING or not all(each.is_locked for each in data):
        return False
    llrs = np.concatenate([np.empty(0, np.complex64), *(each.outputs[1] for each in data)])
    sizes = abs(receiver.settings.framing.mapping.llrs(llrs))
    return llrs.size >= _FEWEST_CLEAN_SYMBOLS and bool(special.expit(-sizes).mean() < _CLEAN_ERROR_RATE)
