"""Acquisition: looks through one block of samples for the signal, and starts a tracker on it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .alignment import align
from .clock import Clock
from .detection import Detection, find_symbols, find_training, strongest_line
from .resampler import Resampler
from .settings import Settings
from .surveys import EnergySurvey, Lead, SubspaceSurvey
from .tracker import Tracker, upright
from .training_finder import TrainingFinder
from .windows import energy, shifted_codes, windows

MAX_BLOCK_SIZE = 2**26  # samples held for one block, over all antennas
MAX_WORK = 2**37  # arithmetic for one block, roughly: a minute or two
_WIDEST_BAND = 0.1  # of the chip rate; a wider search would miss the matched filter
_LONGEST_TRAINING, _SHORTEST_TRAINING = 200, 24
_FEWEST_SYMBOLS = 4
_MOST_ATTEMPTS = 4
_WORST_MISFIT = {True: 0.5, False: 0.15}  # with and without training


class Find(NamedTuple):
    tracker: Tracker
    is_training: bool


class Search:
    """Each block has `symbols` symbols, and the next begins `hop` symbols later."""

    def __init__(self, settings: Settings, resampler: Resampler) -> None:
        self._settings, self._resampler, n = settings, resampler, settings.spreading_gain
        self._bands = max(math.ceil(2 * settings.reach / (_WIDEST_BAND * max(n, 10))), 1)
        reach = settings.reach / self._bands
        self._subspace = SubspaceSurvey(settings, reach) if n <= SubspaceSurvey.LONGEST_CODE else None
        self._energy = EnergySurvey(settings, reach) if n >= EnergySurvey.SHORTEST_CODE else None
        surveys = [survey for survey in (self._subspace, self._energy) if survey]

        self.symbols = max(survey.symbols for survey in surveys)
        is_usable = settings.training.size >= _SHORTEST_TRAINING and TrainingFinder(settings).is_distinctive
        length = min(_LONGEST_TRAINING, max(self.symbols, 64)) if is_usable else 0
        self._training = settings.training[:length]
        self.hop = self.symbols * 2 // 3
        self.symbols = max(self.symbols, self.hop + self._training.size + 2)
        self._margin = settings.channel_length + 2 * settings.taps + 16  # chips on either side of a block
        cells = self._bands * sum(survey.cells for survey in surveys)
        # For one cell in one symbol period; the tests by energy, by training and by constellation share it.
        self._false_alarm = settings.false_alarm_probability / cells / 3

        if (size := self.symbols * settings.symbol_size) > MAX_BLOCK_SIZE:
            raise ValueError(
                f"the search would hold {size:.3g} samples, and the limit is {MAX_BLOCK_SIZE}; "
                "lower sample_rate or num_antennas"
            )
        if (excess := self._bands * sum(survey.work for survey in surveys) / MAX_WORK) > 1:
            raise ValueError(
                f"search_range is too wide for this code and array: at most about "
                f"{settings.reach * settings.symbol_rate / excess:.3g} Hz can be searched at once"
            )

    def first_needed(self, clock: Clock) -> int:
        return clock.after(-2 * self._settings.spreading_gain - self._margin).sample

    def end_needed(self, clock: Clock) -> int:
        chips = (self.symbols + 1) * self._settings.spreading_gain + self._margin
        return self._resampler.end_for(clock, chips)

    def available(self, clock: Clock) -> int:
        """The symbols of this block that have arrived, or 0 if they are too few to search."""
        count = int(clock.chips_until(self._resampler.end) / self._settings.spreading_gain)
        return min(count, self.symbols) if count >= _FEWEST_SYMBOLS else 0

    def scan(self, clock: Clock, earliest: Clock) -> Find | None:
        """The signal, if it is in the block that starts at `clock`, from as far back as `earliest`."""
        settings, n, count = self._settings, self._settings.spreading_gain, self.available(clock)
        self._resampler.measure_dc(clock, count * n)
        # The surveys' windows are centred on the paths, so the first may begin before the block.
        early = clock.after(-n if self._subspace else -2)
        trained: list[tuple[Clock, Detection]] = []
        leads: list[tuple[Clock, Lead]] = []
        for band in range(self._bands):
            tuned = early.retuned(((2 * band + 1) / self._bands - 1) * settings.reach / n)
            found = self._leads(tuned, count)
            if count > (training := self._training[: count - 2]).size >= _SHORTEST_TRAINING:
                detections = (find_training(lead, training, self._false_alarm) for lead in found)
                trained += [(tuned, detection) for detection in detections if detection]
            leads += [(tuned, lead) for lead in found]
            leads.sort(key=lambda each: (each[1].is_certain, each[1].strength), reverse=True)
            del leads[_MOST_ATTEMPTS:]

        # Of two bursts in one block, the earlier.
        trained.sort(key=lambda each: (each[1].first // max(self._training.size, 1), -each[1].strength))
        for tuned, detection in trained[:_MOST_ATTEMPTS]:
            if find := self._start(earliest, tuned, detection, is_training=True):
                return find
        for tuned, lead in leads:
            blind = find_symbols(settings, lead, self._false_alarm * self.hop)
            if blind and blind.first > self.hop + 1 and count == self.symbols:
                return None  # The next block holds all of this signal's start, and more of it.
            if blind and (
                find := self._start(earliest, tuned, self._unaliased(tuned, blind), is_training=False)
            ):
                return find
        return None

    def take(self, clock: Clock) -> Find | None:
        """The signal whose first symbol the user has placed at `clock`."""
        settings, n, count = self._settings, self._settings.spreading_gain, self.available(clock)
        self._resampler.measure_dc(clock, count * n)
        training = settings.training[: min(count, _LONGEST_TRAINING)]
        chips = self._resampler.chips(clock.after(-1), (count + 1) * n + 2)
        codes = shifted_codes(settings.code, 3)
        despread = (windows(chips, count, n, len(codes)) @ codes.conj()).reshape(count, -1)
        streams = np.linalg.svd(despread.T, full_matrices=False)[2][:1] * count**0.5
        lead = Lead(0, 0, min(settings.reach, 0.5 / settings.order), streams, streams, 0, True)
        if training.size < _FEWEST_SYMBOLS:
            detection = find_symbols(settings, lead, 1)
        else:
            detection = Detection(
                lead,
                0,
                strongest_line(despread[: training.size].T * training.conj(), lead.reach)[0],
                training,
                0,
            )
        return detection and self._start(clock, clock, detection, is_training=training.size > 0)

    def _leads(self, clock: Clock, count: int) -> list[Lead]:
        length = (count + 1) * self._settings.spreading_gain + self._settings.taps
        leads: list[Lead] = []
        if self._subspace and count >= _SHORTEST_TRAINING:
            leads += self._subspace.leads(self._resampler.chips(clock, length), count)
        if self._energy:
            halves = self._resampler.chips(clock._replace(step=clock.step / 2), 2 * length)
            leads += self._energy.leads(halves, count, self._false_alarm * self.hop)
        return leads

    def _clock_of(self, tuned: Clock, detection: Detection) -> Clock:
        n = self._settings.spreading_gain
        lead = detection.lead
        clock = tuned.after(lead.delay)._replace(step=tuned.step * (1 + lead.drift))
        return clock.after(detection.first * n).retuned(detection.frequency / n)

    def _unaliased(self, tuned: Clock, detection: Detection) -> Detection:
        """A frequency error that turns each symbol onto another point shows only within the symbols."""
        settings, n, reference = self._settings, self._settings.spreading_gain, detection.reference[:256]
        clock = self._clock_of(tuned, detection).after(-(settings.taps // 2))
        found = (clock.frequency - settings.frequency_offset / settings.sample_rate) * clock.step * n
        errors = [
            error
            for error in np.arange(-2, 3) / settings.order
            if not error or abs(found + error) <= settings.reach + 0.25 / settings.order
        ]
        basis = np.linalg.qr(shifted_codes(settings.code, settings.taps))[0].conj()
        chips = self._resampler.chips(clock, reference.size * n + len(basis))
        vectors = windows(chips, reference.size, n, len(basis))
        parts = np.array_split(np.arange(reference.size), max(reference.size // 64, 1))
        sums = np.array([np.tensordot(reference[part].conj(), vectors[part], 1) for part in parts])
        times = np.arange(len(basis)) / n
        error = max(errors, key=lambda error: energy(sums * np.exp(-2j * np.pi * error * times) @ basis))
        turned = detection.reference * np.exp(-2j * np.pi * error * np.arange(detection.reference.size))
        return detection._replace(frequency=detection.frequency + error, reference=turned)

    def _start(self, earliest: Clock, tuned: Clock, detection: Detection, is_training: bool) -> Find | None:
        settings, reference = self._settings, upright(detection.reference, self._settings)
        if reference.size < _FEWEST_SYMBOLS:
            return None
        clock = align(settings, self._resampler, self._clock_of(tuned, detection), reference)
        known = settings.training if is_training else settings.training[:0]
        tracker = Tracker(settings, self._resampler, clock, reference, known)
        if tracker.misfit > _WORST_MISFIT[is_training]:
            return None
        if not is_training:
            # The search may have seen only part of the signal, or a symbol that began before `earliest`.
            n = settings.spreading_gain
            room = math.floor((tracker.strongest_tap + 1 - clock.chips_until(*earliest[:2])) / n)
            before = tracker.look_back(min(room, self.symbols)) if room > 0 else reference[:0]
            if shift := min(room, before.size):
                reference = np.concatenate([before, reference])[max(-shift, 0) :]
                if reference.size < _FEWEST_SYMBOLS:
                    return None
                clock = clock.after(-shift * n)
                if shift > self.symbols // 4:
                    clock = align(settings, self._resampler, clock.after(tracker.strongest_tap), reference)
                tracker = Tracker(settings, self._resampler, clock, reference, known)
        return Find(tracker, is_training) if tracker.misfit <= _WORST_MISFIT[is_training] else None
