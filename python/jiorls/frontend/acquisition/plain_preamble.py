"""The preamble correlator in plain NumPy. Twin of lib/frontend/preamble.simd.cc."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .. import tuning
from ..tuning import CELL_DELAYS, PEAK_SPAN
from ..windows import powers
from .symbols import training_evidence
from .whitening import filtered, tempered, whitening_matrix, whitening_taps


class PreambleDesign(NamedTuple):
    antennas: int
    block: int  # symbols
    order: int  # of the prediction-error filter
    whitens_symbols: bool
    code: np.ndarray
    training: np.ndarray
    symmetry: int
    lags: int
    centres: np.ndarray  # of the bands, in cycles per symbol
    band_reach: float  # to either side of each
    threshold: float  # of the coherent test


def overlap_symbols(spreading_gain: int) -> int:
    """The later symbols whose chips the fingers of one symbol's cells need."""
    return math.ceil((spreading_gain + CELL_DELAYS - 2) / spreading_gain)


class PreambleCorrelator:
    """Whitens, despreads, proposes starts by differential correlation, and tests those coherently.

    Each block is whitened by filters that are designed on the block itself, so the cost is the same whatever
    it holds. A prediction-error filter removes jammers. Other users with short codes each fill a few
    dimensions of a symbol's chips, and are brought down to the noise there. So is a strong wanted user, which
    still stands out by the spreading gain.

    The products z[i] z*[i - m] of a finger's outputs need no search for the carrier within a band, and are
    summed over antennas and neighbouring delays.
    """

    def __init__(self, design: PreambleDesign) -> None:
        self._design, self._n = design, design.code.size
        self._overlap, self._reached = overlap_symbols(self._n), self._n + CELL_DELAYS - 1
        self._white = np.zeros((design.antennas, self._overlap * self._n), np.complex64)
        self._made = -self._overlap  # the symbol up to which fingers exist
        kept = design.block + design.training.size + self._overlap + 1
        self._fingers = np.zeros((design.centres.size, kept, design.antennas, self._reached), complex)
        half = max(3 * design.training.size // (4 * design.lags) - 1, 5)
        self._offsets = np.arange(-half, half + 1) / (3 * design.training.size)

    def push(self, chips: np.ndarray) -> list[tuple[int, float]]:
        """(chip, cycles per symbol) of each start found, given `order` chips and then whole blocks."""
        size, order, found = self._design.block * self._n, self._design.order, []
        for first in range(0, chips.shape[1] - order, size):
            self._despread(self._whitened(chips[:, first : first + order + size]))
            found += self._search()
        return found

    def _whitened(self, chips: np.ndarray) -> np.ndarray:
        design = self._design
        white = filtered(chips, whitening_taps(chips, design.order))
        if not design.whitens_symbols:
            return white
        rows = white.reshape(design.antennas, design.block, -1).swapaxes(0, 1).reshape(design.block, -1)
        rows = rows @ whitening_matrix(rows, design.block).hermitian
        return rows.reshape(design.block, design.antennas, -1).swapaxes(0, 1).reshape(white.shape)

    def _despread(self, white: np.ndarray) -> None:
        design, n = self._design, self._n
        white = np.hstack([self._white, white])
        self._white = white[:, design.block * n :]
        spans = sliding_window_view(white, self._reached + n - 1, axis=1)[:, ::n][:, : design.block]
        # Each symbol counts alike, whatever the gain was, and however large a spike.
        levels = np.sqrt(powers(spans.astype(complex)).mean(axis=(0, 2), keepdims=True))
        delayed = sliding_window_view(spans / np.where(levels > 0, levels, np.inf), n, axis=2)
        despreaders = design.code.conj() * np.exp(-2j * np.pi * np.outer(design.centres, np.arange(n)) / n)
        fingers = np.einsum("jidk,bk->bijd", delayed, despreaders)
        self._fingers = np.concatenate([self._fingers[:, design.block :], fingers], axis=1)
        self._made += design.block

    def _search(self) -> list[tuple[int, float]]:
        design, paths = self._design, []
        oldest = self._made - self._fingers.shape[1]
        for centre, fingers in zip(design.centres, self._fingers, strict=True):
            scores, frequencies = lag_scores(design, fingers[1:], centre)
            for span, cells in enumerate(scores.reshape(-1, PEAK_SPAN, scores.shape[1])):
                start, cell = divmod(int(cells.argmax()), cells.shape[1])
                start, delay = 1 + span * PEAK_SPAN + start, 2 * cell
                if not cells.max() > tuning.LEAST_SCORE or oldest + start < 0:
                    continue
                held = fingers[start : start + design.training.size, :, delay : delay + CELL_DELAYS]
                frequency = self._confirmed(
                    held.reshape(len(held), -1), frequencies[start - 1, cell], cells.max()
                )
                if frequency is not None:
                    paths.append(self._strongest_path(start, delay, frequency))
        # A neighbouring band may have seen the same start, at a sidelobe of its frequency.
        found: list[tuple[int, float]] = []
        for _, chip, frequency in sorted(paths, reverse=True):
            if all(abs(other - chip) > self._n for other, _ in found):
                found.append((chip, frequency))
        return [(oldest * self._n + chip, frequency) for chip, frequency in found]

    def _confirmed(self, cell: np.ndarray, rough: float, score: float) -> float | None:
        """The coherent test of (symbols, fingers). Returns the frequency, if they hold the training."""
        training, frequencies = self._design.training, rough + self._offsets
        wipers = np.exp(-2j * np.pi * np.outer(frequencies, np.arange(training.size))) * training.conj()
        best = powers(wipers @ cell).sum(axis=1).argmax()
        wiped = cell * wipers[best, :, None]
        signature = wiped.mean(axis=0)
        whitening = whitening_matrix(wiped - signature, training.size - 1)
        white = signature @ whitening.matrix
        matched = training.size * powers(white)
        statistic = matched[whitening.is_noise].sum()
        statistic += tempered(matched[~whitening.is_noise].sum(), training.size - 1)
        if not (statistic > self._design.threshold or score > tuning.CONVINCING_SCORE):
            return None
        soft = wiped @ whitening.matrix @ white.conj() * training
        return frequencies[best] if training_evidence(soft, training, self._design.symmetry) > 0 else None

    def _strongest_path(self, start: int, delay: int, frequency: float) -> tuple[float, int, float]:
        """Its power, chip and frequency.

        A sidelobe of the code carries the training too, and so does a carrier that is whole cycles off.
        """
        design, n, symbols = self._design, self._n, np.arange(self._design.training.size)
        wiper = design.training.conj() * np.exp(-2j * np.pi * frequency * symbols)
        chips = start * n + delay + np.arange(-n, max(n, CELL_DELAYS))
        aliases = frequency + np.round(design.centres - frequency)
        paths = np.einsum(
            "cibj,i->bcj", self._fingers[:, chips[:, None] // n + symbols, :, chips[:, None] % n], wiper
        )
        is_in_band = abs(aliases - design.centres) <= design.band_reach + 1 / symbols.size
        strengths = powers(paths).sum(axis=2) * is_in_band[:, None]
        band, chip = divmod(int(strengths.argmax()), chips.size)
        return float(strengths.max()), int(chips[chip]), float(aliases[band])


def lag_scores(design: PreambleDesign, fingers: np.ndarray, centre: float) -> tuple[np.ndarray, np.ndarray]:
    """(starts, cells) scores in standard deviations, and their frequencies, from (symbols, J, delays).

    The score is the largest over f of Re Σ_m e^(-j2πfm) Σ_i z[i-m]ᴴ z[i] d*[i] d[i-m].
    """
    training, length, dimensions = design.training, design.training.size, CELL_DELAYS * design.antennas
    cells = sliding_window_view(fingers, CELL_DELAYS, axis=2)[:, :, ::2]
    scale, limit = tuning.PRODUCT_DEVIATION / math.sqrt(dimensions / 2), tuning.PRODUCT_LIMIT

    def over_training(values: np.ndarray) -> np.ndarray:
        return sliding_window_view(values, length, axis=0)[: design.block]

    lags, sums, squares, terms = np.arange(1, design.lags + 1), [], 0, 0
    for lag in lags:
        products = scale * np.sum(cells[lag:] * cells[:-lag].conj(), axis=(1, 3))
        # The kernel sums them as small integers, two at a time.
        products = np.rint(products.real.clip(-limit, limit)) + 1j * np.rint(
            products.imag.clip(-limit, limit)
        )
        products = over_training(np.pad(products, ((lag, 0), (0, 0))))
        count = (length - lag) // 2 * 2
        sums.append(products[..., lag : lag + count] @ (training[lag:].conj() * training[:-lag])[:count])
        squares += powers(products[..., design.lags :]).mean(axis=2) / design.lags
        terms += count
    offsets = max(math.ceil(4 * design.lags * design.band_reach - 1e-3), 1)
    frequencies = centre + (np.arange(-offsets, offsets) + 0.5) / (4 * design.lags)
    matches = np.tensordot(np.exp(-2j * np.pi * np.outer(frequencies, lags)), sums, 1).real
    power = scale * over_training(powers(cells).sum(axis=(1, 3))).mean(axis=2)
    # Products of noise are circular. Those of one strong signal's data lie on a line, with twice the
    # variance.
    excess = (squares / (power**2 + 1e-6) - 1 / dimensions).clip(0)
    scores = matches.max(axis=0).clip(0) / np.sqrt(terms / 2 * (squares + 1) * (1 + excess))
    return scores, frequencies[matches.argmax(axis=0)]
