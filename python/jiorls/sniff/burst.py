"""A candidate's samples, and the equaliser that turns them into symbols."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .tuner import SAMPLES_PER_CHIP, Tuner
from .tuning import LARGEST_CLOCK_ERROR, LOOKAHEAD_UPDATES

MAX_ANTENNAS = 8  # A preamble is too short to train the taps of more.
_TAPS = 16, 12, 8, 8, 8, 8, 8, 8  # on each antenna, by their number
_MARGIN = 32  # samples on either side of some symbols that their windows and the timing loop may reach
_LEAST_POWER = 1e-30


class Burst:
    """A standard looks at `whitened` samples, calls `train` once, and then `decide`s symbol after symbol.

    Positions are in the tuner's samples, of which a chip has two. An alphabet is a complex64 array of each
    symbol's chips, without the standard's rotation.

    Attributes:
        candidate: where the detector puts the peak of the preamble's first chip.
        start, frequency_hz: of the training; the carrier counts from the middle of the band.
    """

    def __init__(self, tuner: Tuner, candidate: int) -> None:
        self._tuner, self.candidate = tuner, candidate
        self.start, self.frequency_hz = candidate, tuner.frequency_hz
        self._equaliser: Any = None

    def whitened(self, first: int, count: int) -> np.ndarray:
        """(J, count) samples through one whitening filter. `count` is a multiple of 16."""
        return self._tuner.whitened(first, count, count)

    def train(self, start: int, frequency_hz: float, symbols: np.ndarray, alphabet: np.ndarray) -> None:
        """`start` is the peak of the first chip."""
        tuner, standard = self._tuner, self._tuner.standard
        self.start, self.frequency_hz = start, tuner.frequency_hz + frequency_hz
        self._equaliser = tuner.kernel.Equaliser(
            tuner.band.antennas,
            _TAPS[tuner.band.antennas - 1],
            alphabet.shape[1],
            standard.update_symbols,
            standard.rotation / SAMPLES_PER_CHIP,
            standard.has_real_chips,
            frequency_hz / tuner.rate,
        )
        self._run(symbols.astype(np.uint8), alphabet, is_known=True)

    def decide(self, count: int, alphabet: np.ndarray) -> np.ndarray:
        """The indices in `alphabet` of the next symbols."""
        return self._run(np.empty(count, np.uint8), alphabet, is_known=False)

    @property
    def position(self) -> float:
        """The peak of the next symbol's first chip."""
        return self.start + self._equaliser.position

    @property
    def power_db(self) -> float:
        return 10 * math.log10(max(self._equaliser.signal_power, _LEAST_POWER))

    @property
    def sinr_db(self) -> float:
        """That of the decided chips, with the gain of a symbol."""
        equaliser, standard = self._equaliser, self._tuner.standard
        signal = max(equaliser.output_match**2 / max(equaliser.decided, 1), _LEAST_POWER)
        noise = max(equaliser.output_energy - signal, _LEAST_POWER) * (2 if standard.has_real_chips else 1)
        return 10 * math.log10(standard.preamble.chips.size * signal / noise)

    def _run(self, symbols: np.ndarray, alphabet: np.ndarray, is_known: bool) -> np.ndarray:
        first = math.floor(self._equaliser.position) - _MARGIN
        count = symbols.size + (0 if is_known else LOOKAHEAD_UPDATES * self._tuner.standard.update_symbols)
        span = SAMPLES_PER_CHIP * alphabet.shape[1] * count * (1 + LARGEST_CLOCK_ERROR)
        samples = self._tuner.samples(self.start + first, int(span) + 2 * _MARGIN)
        self._equaliser.run(symbols, samples, first, alphabet, is_known)
        return symbols
