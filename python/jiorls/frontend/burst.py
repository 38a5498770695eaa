"""One stretch of tracking: decides which of its symbols are put out, and where training starts in them."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from ..waveform.constellation import POINTS
from .clock import Clock
from .search import Find
from .settings import Settings
from .tracker import SUSPICION, Stretch, constellation_fit
from .training_finder import LOOK_AHEAD, TrainingFinder

_SOME_DOUBT, _FIRST_DOUBT, _LOST = 2.0, 3.0, 24.0
_ONSET = 32  # symbols within which a burst that was found blind may turn out to start with training


class Acquisition(NamedTuple):
    """Where the receiver must start afresh."""

    sample: float  # where the first symbol's strongest path starts, in input samples
    frequency_hz: float  # the carrier, `frequency_offset` included
    blind: bool  # False if the symbol is the first of the training sequence


class Piece(NamedTuple):
    """Chips for the receiver. With an `acquisition`, the first of them starts a symbol."""

    chips: np.ndarray
    acquisition: Acquisition | None


class Burst:
    """Holds symbols back while the lock is in doubt, or they could be the start of training.

    Doubt is a CUSUM test, so when it passes its limit the signal is known to have ended where it was last
    zero. Symbols are numbered from the tracker's first.
    """

    def __init__(self, settings: Settings, find: Find, *, needs_training: bool, resumes: bool) -> None:
        self._settings, self.tracker = settings, find.tracker
        self._finder = TrainingFinder(settings) if settings.training.size else None
        self.is_open = resumes  # whether the receiver is in step with the next symbol to go out
        self.needs_training = needs_training and not find.is_training
        self.is_lost = False
        self.released = self._sound = 0
        self._at_training = find.is_training
        self._onset = 0 if find.is_training else _ONSET
        self._examined = settings.training.size if find.is_training else 0
        self._held: deque[Stretch] = deque()
        self._doubts = np.array([_FIRST_DOUBT])  # before each held symbol, and after the last
        self._tail = np.zeros((settings.num_antennas, 0), np.complex64)
        self._most_held = max(min(1024, int(2**24 / settings.symbol_size)), 16)
        self._patience = min(_LOST, _FIRST_DOUBT + SUSPICION * self._most_held / 2)
        self.sinr = self.tracker.sinr

    @property
    def clock(self) -> Clock:
        """That of the next symbol to go out."""
        return self._held[0].clock if self._held else self.tracker.clock

    def follow(self, count: int, is_last: bool) -> list[Piece]:
        if count:
            self._track(count)
        if self._doubts[-1] < _FIRST_DOUBT and self._sound and is_last and not self.is_lost:
            self._sound = self._last_with_doubt_below(1)
        is_last |= self.is_lost
        pieces: list[Piece] = []
        while (start := self._find_training(is_last)) is not None:
            self._begin_training(start, pieces)
        ready = self._sound if is_last or not self._finder else min(self._sound, self._examined)
        if is_last or self.is_open or self._at_training or not self._finder or ready > _ONSET:
            self._release(ready, pieces)
        return pieces

    def close(self) -> list[Piece]:
        """The chips that complete the last symbol."""
        was_open, self.is_open = self.is_open, False
        return [Piece(self._tail, None)] if was_open and self._tail.size else []

    def _track(self, count: int) -> None:
        stretch, is_same = self.tracker.follow(count)
        soft = stretch.soft
        steps = np.cumsum(SUSPICION - constellation_fit(soft, self._settings.order), dtype=float)
        doubts = steps - np.minimum(np.minimum.accumulate(steps), -self._doubts[-1])
        self._held.append(stretch)
        first = self.tracker.symbols - count
        # Of a block that ends on another signal, only what comes before the first sign of trouble is kept.
        troubled = np.flatnonzero(doubts > (self._patience if is_same else _SOME_DOUBT))
        self.is_lost = not is_same or troubled.size > 0
        trusted = troubled[0] if troubled.size else count * is_same
        if self.tracker.before_jump is not None:
            trusted = self.tracker.before_jump
        self._doubts = np.concatenate([self._doubts, doubts])
        if (clear := np.flatnonzero(doubts[:trusted] == 0)).size:
            self._sound = first + int(clear[-1]) + 1
            self._measure_sinr(soft[: clear[-1] + 1])
        elif self.tracker.symbols - self._sound > self._most_held and not self.is_lost:
            self._sound = self._last_with_doubt_below(self._doubts[self._sound - self.released + 1 :].min())

    def _measure_sinr(self, soft: np.ndarray) -> None:
        parts = np.abs(soft.real if self._settings.order == 2 else soft.view(np.float32))
        signal = float(parts.mean() / POINTS[self._settings.modulation][0].real) ** 2
        sinr = signal / max(float(np.vdot(soft, soft).real) / soft.size - signal, 1e-6)
        self.sinr += (sinr - self.sinr) * soft.size / (soft.size + 64)

    def _last_with_doubt_below(self, limit: float) -> int:
        return max(self._sound, self.released + int(np.flatnonzero(self._doubts <= limit).max(initial=0)))

    def _find_training(self, is_last: bool) -> int | None:
        if not self._finder or not self._held:
            return None
        first = max(self._examined, self.released)
        last = self.tracker.symbols - self._finder.length + 1 - (0 if is_last else LOOK_AHEAD)
        if is_last:
            last = min(last, self._sound)
        if last <= first:
            return None
        is_allowed = np.ones(last - first, bool)
        if not (self._finder.is_distinctive or self.needs_training):
            doubts = self._doubts[first - self.released : last - self.released]
            is_allowed = (doubts >= _SOME_DOUBT) | (np.arange(first, last) < self._onset)
        soft = np.concatenate([stretch.soft for stretch in self._held])[first - self.released :]
        start = self._finder.find(soft, is_allowed)
        self._examined = last if start is None else first + start + self._settings.training.size
        return None if start is None else first + start

    def _begin_training(self, start: int, pieces: list[Piece]) -> None:
        before = self._doubts[: start - self.released + 1]
        # Noise between two bursts is left out. Where there is none, the chips run on unbroken.
        end = self.released + int(np.flatnonzero(before == 0).max(initial=0))
        if self.is_open or self._at_training or start > _ONSET:
            self._release(end if before[-1] >= _SOME_DOUBT else start, pieces)
        if self.released < start:
            pieces += self.close()
        self.is_open = False
        self._take(start)
        self.needs_training, self._at_training, self._onset = False, True, 0

    def _release(self, end: int, pieces: list[Piece]) -> None:
        settings = self._settings
        for clock, chips, soft in self._take(end):
            if self.needs_training:
                continue
            acquisition, length = None, soft.size * settings.spreading_gain
            if not self.is_open:
                strongest = clock.after(self.tracker.strongest_tap)
                frequency = math.remainder(clock.frequency, 1) * settings.sample_rate
                acquisition = Acquisition(
                    strongest.sample + strongest.fraction, frequency, not self._at_training
                )
            pieces.append(Piece(chips[:, :length], acquisition))
            self._tail = chips[:, length : length + settings.channel_length - 1]
            self.is_open, self._at_training = True, False

    def _take(self, end: int) -> list[Stretch]:
        """Remove the held symbols before `end`."""
        taken = []
        while (count := end - self.released) > 0 and self._held:
            clock, chips, soft = self._held.popleft()
            if count < soft.size:
                length = count * self._settings.spreading_gain
                self._held.appendleft(Stretch(clock.after(length), chips[:, length:], soft[count:]))
            taken.append(Stretch(clock, chips, soft[:count]))
            self.released += taken[-1].soft.size
            self._doubts = self._doubts[taken[-1].soft.size :]
        return taken
