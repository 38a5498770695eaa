"""Finds where a preamble may be."""

from __future__ import annotations

import math

import numpy as np

from .tuner import SAMPLES_PER_CHIP, Tuner

_FLAT_SHARE = 0.5  # of a symbol period's best score, that its mean stays below
_BLOCK_MULTIPLE = 16  # samples
_WHITENING_SECONDS = 64e-6  # short, so that the filter follows bursts of interference


class Detector:
    def __init__(self, tuner: Tuner) -> None:
        standard = tuner.standard
        self._tuner, self._preamble = tuner, standard.preamble
        chips = standard.preamble.chips
        self._symbol = (chips * np.exp(2j * np.pi * standard.rotation * np.arange(chips.size))).astype("c8")
        self._block = _BLOCK_MULTIPLE * round(_WHITENING_SECONDS * tuner.rate / _BLOCK_MULTIPLE)
        self.period = SAMPLES_PER_CHIP * chips.size

    def candidates(self, first: int, symbols: int) -> list[tuple[int, float]]:
        """Each peak's sample and score, among so many symbol periods from sample `first` on."""
        spacing = self._preamble.spacing
        first -= spacing * self.period
        scores = self.scores(first, (symbols + 2 * spacing) * self.period).reshape(-1, self.period)
        rows = np.unique(np.flatnonzero(scores > self._preamble.threshold) // self.period)
        # What is left of a strong tone scores alike at every delay.
        rows = rows[scores[rows].mean(axis=1) < _FLAT_SHARE * scores[rows].max(axis=1)]
        if not rows.size:
            return []
        delays, best = np.zeros(len(scores), int), np.zeros(len(scores))
        delays[rows] = scores[rows].argmax(axis=1)
        best[rows] = scores[rows, delays[rows]]
        above = rows[(rows >= spacing) & (rows < len(scores) - spacing)]
        around = best[above[:, None] + np.arange(-spacing, spacing + 1)]
        peaks = above[around.argmax(axis=1) == spacing]
        return list(
            zip((first + peaks * self.period + delays[peaks]).tolist(), best[peaks].tolist(), strict=True)
        )

    def scores(self, first: int, count: int) -> np.ndarray:
        """For a preamble whose first chip peaks at each of those samples."""
        preamble = self._preamble
        # Blocks lie on one grid, so that two calls agree on a score.
        lead = first % self._block
        blocks = math.ceil((lead + count + preamble.symbols * self.period) / self._block)
        samples = self._tuner.whitened(first - lead, blocks * self._block, self._block)
        scores = np.empty(lead + count, np.float32)
        knee = preamble.knee * preamble.chips.size * math.sqrt(len(samples))
        self._tuner.kernel.score_preambles(
            scores,
            samples,
            self._symbol,
            preamble.carrier_step_hz / self._tuner.standard.chip_rate,
            preamble.symbols,
            *preamble.scrambler_taps,
            knee,
            preamble.least_coherence,
        )
        return scores[lead:]
