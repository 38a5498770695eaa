"""Finds where a preamble may be."""

from __future__ import annotations

import math

import numpy as np

from .tuner import SAMPLES_PER_CHIP, Tuner

_WHITENING_BLOCK = 256  # samples; short, so that the filter follows bursts of interference


class Detector:
    def __init__(self, tuner: Tuner) -> None:
        standard = tuner.standard
        self._tuner, self._preamble = tuner, standard.preamble
        chips = standard.preamble.chips
        turns = np.array(standard.preamble.frequencies_hz) / standard.chip_rate + standard.rotation
        self._templates = (chips * np.exp(2j * np.pi * np.outer(turns, np.arange(chips.size)))).astype("c8")
        self.period = SAMPLES_PER_CHIP * chips.size

    def candidates(self, first: int, symbols: int) -> list[int]:
        """The peaks of the score among so many symbol periods from sample `first` on."""
        spacing = self._preamble.spacing
        first -= spacing * self.period
        scores = self.scores(first, (symbols + 2 * spacing) * self.period).reshape(-1, self.period)
        if scores.max() <= self._preamble.threshold:
            return []
        delays = scores.argmax(axis=1)
        best = scores[np.arange(len(scores)), delays]
        above = spacing + np.flatnonzero(best[spacing:-spacing] > self._preamble.threshold)
        around = best[above[:, None] + np.arange(-spacing, spacing + 1)]
        peaks = above[around.argmax(axis=1) == spacing]
        return (first + peaks * self.period + delays[peaks]).tolist()

    def scores(self, first: int, count: int) -> np.ndarray:
        """For a preamble whose first chip peaks at each of those samples."""
        preamble = self._preamble
        # Blocks lie on one grid, so that two calls agree on a score.
        lead = first % _WHITENING_BLOCK
        blocks = math.ceil((lead + count + preamble.symbols * self.period) / _WHITENING_BLOCK)
        samples = self._tuner.whitened(first - lead, blocks * _WHITENING_BLOCK, _WHITENING_BLOCK)
        scores = np.empty(lead + count, np.float32)
        knee = preamble.knee * preamble.chips.size * math.sqrt(len(samples))
        self._tuner.kernel.score_preambles(
            scores,
            samples,
            self._templates,
            preamble.symbols,
            *preamble.scrambler_taps,
            knee,
            preamble.least_coherence,
        )
        return scores[lead:]
