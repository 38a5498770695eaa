"""The front end, put together."""

from __future__ import annotations

import inspect
import math
from typing import Any, NamedTuple

import numpy as np

from .blas import single_threaded
from .burst import Burst, Piece
from .clock import Clock
from .resampler import Resampler
from .search import Find, Search
from .settings import Settings

_INTAKE = 2**18  # samples taken in at once, over all antennas
# Symbols that are bridged if the signal returns where it was: after an abrupt end, and after a fade.
_LONGEST_OUTAGE, _LONGEST_FADE = 400, 4000
_MORE_PATHS = 2
_LEAST_PROGRESS = 8  # symbols


class Status(NamedTuple):
    """The measurements are the latest that were made in lock, and NaN before the first."""

    locked: bool
    samples: int  # taken in so far
    acquisitions: int
    frequency_hz: float
    clock_ppm: float  # positive if a chip takes more samples than the rates say
    sinr_db: float  # of the front end's own rough demodulator


class FrontEnd:
    """Finds a spread signal in a radio's samples, follows its clock and carrier, and puts out its chips.

    One correction serves all antennas. The output does not depend on how the input is cut.

    >>> front_end = FrontEnd(num_antennas=1, sample_rate=5e6, chip_rate=1.023e6, code="gps:27")
    >>> front_end.process(np.zeros((1, 5000))) + front_end.flush()
    []

    Args:
        sample_rate, chip_rate: in Hz, at any ratio from 1 up.
        code: the wanted user's chips, a file of them, or the name of a built-in code.
        training_sequence: symbols, or a file of them. If given, nothing comes out before it has been seen.
        pulse: "rect" or "rrc:ROLLOFF".
        channel_length: the receiver's, in whose window the paths are placed.
        frequency_offset: where the carrier is expected, in Hz; for real samples, the IF.
        search_range: how far from there to search either way, in Hz. The default is 15% of the symbol rate.
        start_sample: where the first symbol starts, if that is known. The first search is then skipped.
        false_alarm_probability: of an acquisition in one symbol period of noise.
    """

    __signature__ = inspect.signature(Settings)

    def __init__(self, **keywords: Any) -> None:
        self._settings = settings = Settings(**keywords)
        self.code: np.ndarray = settings.code
        self._resampler = Resampler(settings)
        self._search = Search(settings, self._resampler)
        self._is_placed = settings.start_sample is not None
        # The next block to search, and how far before it a signal that is found there may be followed back.
        self._position = self._earliest = self._nominal(*divmod(settings.start_sample or 0, 1))
        self._burst: Burst | None = None
        self._faded: Burst | None = None  # the last burst, while it could still resume
        self._needs_training = settings.training.size > 0
        self._status = Status(False, 0, 0, math.nan, math.nan, math.nan)

    def process(self, samples: Any) -> list[Piece]:
        """Take (J, n) samples, real or complex, and return the (chips, acquisition) pairs that are ready.

        Where `acquisition` is not None, call the receiver's `retrain(blind=acquisition.blind)` first.
        """
        rows = self._checked(samples)
        pieces, size = [], max(_INTAKE // len(rows), 1024)
        for first in range(0, len(rows[0]), size):
            self._resampler.append([row[first : first + size] for row in rows])
            pieces += self._run(is_last=False)
        return pieces

    def flush(self) -> list[Piece]:
        """Return what is held back, at the end of the stream or before a gap. Later samples are searched."""
        pieces = self._run(is_last=True) + self._abandon_faded()
        self._resampler.forget_all()
        if self._position.sample < self._resampler.end or not self._is_placed:
            self._position = self._earliest = self._nominal(self._resampler.end, 0)
            self._is_placed = False
        return pieces

    def status(self) -> Status:
        is_locked = self._burst is not None and self._burst.is_open
        return self._status._replace(locked=is_locked, samples=self._resampler.end)

    def _checked(self, samples: Any) -> list[np.ndarray]:
        antennas = self._settings.num_antennas
        is_sequence = isinstance(samples, list | tuple) or np.ndim(samples) > 0
        is_nested = is_sequence and len(samples) > 0 and np.ndim(samples[0]) > 0
        rows = [np.asarray(row) for row in (samples[: antennas + 1] if is_nested else [samples])]
        if len(rows) != antennas or any(row.ndim != 1 or row.shape != rows[0].shape for row in rows):
            raise ValueError(
                f"samples must have shape ({antennas}, n): a row of equal length for each antenna"
            )
        if any(row.dtype.kind not in "iufc" for row in rows):
            raise ValueError(f"samples must be numbers, not {rows[0].dtype}")
        return rows

    def _nominal(self, sample: float, fraction: float) -> Clock:
        settings = self._settings
        frequency = settings.frequency_offset / settings.sample_rate
        return Clock(int(sample), fraction, settings.samples_per_chip, 0.0, frequency)

    def _run(self, is_last: bool) -> list[Piece]:
        pieces: list[Piece] = []
        # Absurd input overflows on the way to being judged no signal.
        with np.errstate(all="ignore"), single_threaded():
            while self._follow(self._burst, is_last, pieces) if self._burst else self._scan(is_last, pieces):
                pass
        oldest = self._burst or self._faded
        self._resampler.forget_before(self._search.first_needed(oldest.clock if oldest else self._earliest))
        if acquisitions := sum(piece.acquisition is not None for piece in pieces):
            self._status = self._status._replace(acquisitions=self._status.acquisitions + acquisitions)
        return pieces

    def _scan(self, is_last: bool, pieces: list[Piece]) -> bool:
        search, position = self._search, self._position
        if not (
            search.available(position) if is_last else search.end_needed(position) <= self._resampler.end
        ):
            return False
        faded, bridge = self._faded, None
        try:
            find = search.take(position) if self._is_placed else search.scan(position, self._earliest)
            if find and faded and not find.is_training:
                bridge = self._bridge(faded, find)
                # It takes many taps to make another user look like the code, and a gap adds no paths.
                if not bridge and find.tracker.paths > faded.tracker.paths + _MORE_PATHS:
                    find = None
        except np.linalg.LinAlgError:
            find = None
        self._is_placed = False
        self._earliest, self._position = position, position.after(search.hop * self._settings.spreading_gain)
        if find:
            find, between = bridge or (find, self._abandon_faded())
            pieces += between
            self._burst = Burst(
                self._settings, find, needs_training=self._needs_training, resumes=bridge is not None
            )
            self._faded = None
        elif faded and self._outage(faded, self._position) > self._longest_outage(faded):
            pieces += self._abandon_faded()
        return True

    def _follow(self, burst: Burst, is_last: bool, pieces: list[Piece]) -> bool:
        tracker, end, count = burst.tracker, self._resampler.end, burst.tracker.block
        ends = tracker.end_for_block() > end
        if ends:
            if not is_last:
                return False
            chips = tracker.clock.chips_until(end) - tracker.strongest_tap + 1
            whole = max(int(chips / self._settings.spreading_gain), 0)
            count, ends = min(whole, count), whole <= count
        pieces += burst.follow(count, ends)
        self._needs_training = burst.needs_training
        if burst.released and not burst.is_lost:
            self._status = self._status._replace(
                frequency_hz=math.remainder(tracker.clock.frequency, 1) * self._settings.sample_rate,
                clock_ppm=1e6 * tracker.drift,
                sinr_db=10 * math.log10(max(burst.sinr, 1e-10)),
            )
        if burst.is_lost or ends:
            self._burst, self._faded = None, burst if burst.is_open else None
            # Search again from where the signal ended, unless that would only find it once more.
            ended = self._nominal(*burst.clock.after(tracker.strongest_tap - 1)[:2])
            if self._earliest.chips_until(*ended[:2]) >= _LEAST_PROGRESS * self._settings.spreading_gain:
                self._position = self._earliest = ended if burst.released else self._position
        return True

    def _longest_outage(self, faded: Burst) -> float:
        symbols = _LONGEST_FADE if faded.tracker.before_jump is None else _LONGEST_OUTAGE
        return min(symbols, 2**24 / self._settings.symbol_size)

    def _outage(self, faded: Burst, until: Clock) -> float:
        return faded.clock.chips_until(*until[:2]) / self._settings.spreading_gain

    def _abandon_faded(self) -> list[Piece]:
        faded, self._faded = self._faded, None
        return faded.close() if faded else []

    def _bridge(self, faded: Burst, find: Find) -> tuple[Find, list[Piece]] | None:
        """A signal that has returned where it was, and the chips up to it that keep the receiver in step."""
        n, tracker = self._settings.spreading_gain, find.tracker
        clock = faded.clock._replace(step=faded.tracker.coasting_clock().step)
        chips = clock.chips_until(*tracker.clock[:2])
        symbols = round(chips / n)
        shift = chips - symbols * n
        taps = np.arange(self._settings.taps)
        was_empty = np.interp(taps + round(shift), taps, faded.tracker.profile, 0, 0) < 0.03
        if (
            not 0 <= symbols <= self._longest_outage(faded)
            or abs(tracker.clock.frequency - clock.frequency) * clock.step * n > 0.01
            or abs(shift - round(shift)) > 0.25
            or tracker.profile[was_empty].sum() > 0.3
        ):
            return None
        if (resumed := tracker.resuming(faded.tracker, clock.after(symbols * n))) is None:
            return None
        between = [Piece(self._resampler.chips(clock, symbols * n), None)] if symbols else []
        return Find(resumed, False), between
