"""Finds a signal from its short code alone, and guesses its symbols."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ..clock import Clock
from ..kernels import KERNELS
from ..samples import Samples
from ..settings import Settings
from ..windows import energy, shifted_codes, windows
from . import capon
from .candidate import FEWEST_SYMBOLS, Candidate, Onset, Support
from .capon import CaponSearch, Cell
from .energy import SHORTEST_CODE, EnergySearch
from .search import check_range
from .symbols import decided, powered, present_run, strongest_line
from .whitening import limited, whitened

MAX_BLOCK_SIZE = 2**26  # samples held for one block, over all antennas
_FEWEST_FOR_CAPON = 24
_WIDEST_BAND = 0.1  # of the chip rate; a wider search would miss the matched filter
_MOST_ATTEMPTS = 4
_REPETITION = 0.4  # correlation of each symbol with the next
_DRIFT_HINT = 1e-4  # the false-alarm probability at which a clock error is worth a Capon search of its own


class BlindSearch:
    """A `Search` by the despread energy, and for short codes by Capon's method too."""

    sweep = 1

    def __init__(self, settings: Settings, samples: Samples) -> None:
        self._settings, self._samples, n = settings, samples, settings.spreading_gain
        self._design = KERNELS[settings.implementation].whitening_taps
        self._bands = max(math.ceil(2 * settings.reach / (_WIDEST_BAND * max(n, 10))), 1)
        reach = settings.reach / self._bands
        self._capon = CaponSearch(settings, reach) if n <= capon.LONGEST_CODE else None
        self._energy = EnergySearch(
            settings, reach, self._capon.symbols if self._capon and n < SHORTEST_CODE else 0
        )
        searches = [search for search in (self._capon, self._energy) if search]
        self._symbols = max(search.symbols for search in searches)
        self.length, self.hop = (self._symbols + 1) * n + settings.delays, self._symbols * 2 // 3 * n
        self.seconds = self._bands * (2e-3 + sum(search.seconds for search in searches))
        # For one cell in one block; the tests by energy and by constellation share it.
        cells = self._bands * sum(search.cells for search in searches)
        self._false_alarm = settings.false_alarm_probability * self.hop / n / cells / 3

        if (size := self._symbols * settings.symbol_size) > MAX_BLOCK_SIZE:
            raise ValueError(
                f"the search would hold {size:.3g} samples, and the limit is {MAX_BLOCK_SIZE}; "
                "lower sample_rate or num_antennas"
            )
        check_range(settings, self.seconds)

    def look(self, clock: Clock, chips: int) -> Iterator[Candidate]:
        """The likeliest first, in the block at `clock`, of which so many chips have arrived."""
        settings, n = self._settings, self._settings.spreading_gain
        if (count := min(chips // n, self._symbols)) < FEWEST_SYMBOLS:
            return
        # Windows are centred on the paths, so the first may begin before the block.
        early = clock.after(-n if self._capon else -2)
        cells: list[tuple[Clock, Cell]] = []
        for band in range(self._bands):
            cells += self._cells(
                early.retuned(((2 * band + 1) / self._bands - 1) * settings.reach / n), count
            )
            cells.sort(key=lambda each: (each[1].is_certain, each[1].strength), reverse=True)
            del cells[_MOST_ATTEMPTS:]
        for tuned, cell in cells:
            if candidate := guess_symbols(settings, tuned, cell, self._false_alarm):
                yield self._unaliased(candidate)._replace(onset=Onset(self.hop // n, (clock, chips)))

    def _cells(self, clock: Clock, count: int) -> Iterator[tuple[Clock, Cell]]:
        n = self._settings.spreading_gain
        length = (count + 1) * n + self._settings.delays
        halves = limited(self._samples.chips(clock._replace(step=clock.step / 2), 2 * length))
        strongest = self._energy.search(
            whitened(halves, in_time=True, stride=2, design=self._design),
            count,
            self._false_alarm if n >= SHORTEST_CODE else _DRIFT_HINT,
        )
        if n >= SHORTEST_CODE:
            yield clock, strongest
        elif strongest.is_certain and _repeats(strongest.streams[0]):
            # Capon's method takes the neighbouring symbols as independent, and misses a signal whose are not.
            yield clock, strongest._replace(is_certain=False, strength=math.inf)
        if self._capon and count >= _FEWEST_FOR_CAPON:
            for drift in sorted({0.0, strongest.drift * strongest.is_certain}):
                drifting = clock._replace(step=clock.step * (1 + drift))
                chips = whitened(limited(self._samples.chips(drifting, length)), design=self._design)
                yield from ((drifting, cell) for cell in self._capon.search(chips, count))

    def _unaliased(self, candidate: Candidate) -> Candidate:
        """A frequency error that turns each symbol onto another point shows only within the symbols."""
        settings, n, reference = self._settings, self._settings.spreading_gain, candidate.reference
        clock = candidate.clock.after(-(settings.delays // 2))
        found = (clock.frequency - settings.frequency_offset / settings.sample_rate) * clock.step * n
        errors = [
            error
            for error in np.arange(-2, 3) / settings.waveform.symmetry
            if not error or abs(found + error) <= settings.reach + 0.25 / settings.waveform.symmetry
        ]
        if len(errors) == 1:
            return candidate
        basis = np.linalg.qr(shifted_codes(settings.waveform.chips, settings.delays))[0].conj()
        chips = whitened(self._samples.chips(clock, reference.size * n + len(basis)))
        vectors = windows(chips, reference.size, n, len(basis))
        parts = np.array_split(np.arange(reference.size), max(reference.size // 64, 1))
        sums = np.array([np.tensordot(reference[part].conj(), vectors[part], 1) for part in parts])
        times = np.arange(len(basis)) / n
        error = max(errors, key=lambda error: energy(sums * np.exp(-2j * np.pi * error * times) @ basis))
        turned = reference * np.exp(-2j * np.pi * error * np.arange(reference.size))
        return candidate._replace(clock=candidate.clock.retuned(error / n), reference=turned)


def _repeats(stream: np.ndarray) -> bool:
    return bool(abs(np.sum(stream[1:] * stream[:-1].conj())) > _REPETITION * energy(stream))


def guess_symbols(settings: Settings, clock: Clock, cell: Cell, false_alarm: float) -> Candidate | None:
    """The run in which a stream keeps to the constellation: raised to its order, it is then a tone.

    That rests on phases, which the searches' second-order statistics cannot have favoured. So its
    distribution on noise is known whatever the level or colour, and its threshold is a probability.
    """
    order, modulation, n = settings.waveform.symmetry, settings.framing.modulation, settings.spreading_gain
    symbols = np.arange(cell.streams.shape[1])
    turn = np.exp(-2j * np.pi * cell.frequency * symbols)
    streams, reach = cell.streams[: 1 if cell.is_certain else None] * turn, min(cell.reach * order, 0.5)
    lines = [strongest_line(powered(stream, order)[None], reach) for stream in streams]
    best = max(range(len(lines)), key=lambda index: lines[index][1])
    frequency, height = lines[best][0] / order, lines[best][1]
    if not cell.is_certain and height < math.log(max(8 * reach * streams.size, 1) / false_alarm):
        return None

    fine = np.exp(-2j * np.pi * frequency * symbols)
    soft, space = streams[best] * fine, cell.whitened * turn * fine
    for _ in range(3):
        run, gains = present_run(soft, modulation), np.zeros_like(soft)
        gains[run] = decided(soft, modulation)[run]
        soft = (space @ gains.conj()).conj() @ space
    run = present_run(soft, modulation)
    reference = decided(soft, modulation)[run][: settings.reference_length]
    if reference.size < FEWEST_SYMBOLS:
        return None
    left = strongest_line(reference[None] ** order, 0.02)[0] / order
    clock = clock.after(cell.delay)._replace(step=clock.step * (1 + cell.drift)).after(run.start * n)
    reference *= np.exp(-2j * np.pi * left * np.arange(reference.size))
    clock = clock.retuned((cell.frequency + frequency + left) / n)
    return Candidate(clock, reference, is_training=False, support=Support.DETECTION, is_guess=True)
