"""Parallel code-phase search by FFT, with noncoherent integration and a CFAR threshold."""

from __future__ import annotations

import numpy as np
from scipy import fft, special

from ..delay_doppler import DelayDopplerCorrelator, frequency_bins
from ..settings import Settings
from ..windows import powers, shifted_codes
from .capon import STREAMS, Cell

SHORTEST_CODE = 48  # whose energy tells it from other users' codes
_SPACING = 0.5  # cycles per symbol
_BLOCK_CHIPS = 16384
_FEWEST_BLOCK_SYMBOLS = 16
_PARTS = 16  # of a block, within each of which the code phase is taken as fixed
# Other codes' cross-correlations are not noise, but they come in crowds of similar height.
_CROWD_QUANTILE = 0.97
_ABOVE_CROWD = 2.5


class EnergySearch:
    """Despread power at every half chip, frequency and clock error, summed over symbols and antennas.

    The chips are white and each symbol is normalised, so that on noise the sum has a gamma distribution
    whatever the levels.
    """

    def __init__(self, settings: Settings, reach: float, symbols: int = 0) -> None:
        self._settings, n = settings, settings.spreading_gain
        self._frequencies = frequency_bins(reach, _SPACING)
        self.symbols = symbols or max(_BLOCK_CHIPS // n, _FEWEST_BLOCK_SYMBOLS)
        tracks = len(self._drifts(self.symbols))
        self.cells = 2 * n * len(self._frequencies) * tracks
        self.seconds = (
            2
            * n
            * len(self._frequencies)
            * (1.5e-8 * settings.num_antennas * self.symbols + 3e-9 * _PARTS * tracks)
        )

    def search(self, halves: np.ndarray, count: int, false_alarm: float) -> Cell:
        """The best cell of white (J, half chips). `false_alarm` is the probability allowed for each cell."""
        n, delays = self._settings.spreading_gain, self._settings.delays
        drifts = self._drifts(count)
        surface, freedom = self._surface(halves, count, drifts)
        row, track, cell = np.unravel_index(surface.argmax(), surface.shape)
        heights = surface.max(axis=(0, 1)) - 1
        elsewhere = np.roll(heights, 2 * delays - cell)[min(4 * delays, n) :]
        is_certain = bool(
            surface[row, track, cell] * freedom > special.gammainccinv(freedom, false_alarm)
            and (n < SHORTEST_CODE or heights[cell] > _ABOVE_CROWD * np.quantile(elsewhere, _CROWD_QUANTILE))
        )

        frequency, codes = self._frequencies[row], shifted_codes(self._settings.waveform.chips, 3)
        codes *= np.exp(2j * np.pi * frequency * np.arange(len(codes)) / n)[:, None]
        starts = np.rint(2 * n * np.arange(count) * (1 + drifts[track])).astype(int) + cell - 2
        vectors = halves.take(starts[:, None] + 2 * np.arange(len(codes)), axis=1, mode="clip")
        streams = principal_streams((vectors @ codes.conj()).swapaxes(0, 1).reshape(count, -1))
        return Cell(
            int(cell) / 2, frequency, _SPACING, streams, streams[:1], heights[cell], is_certain, drifts[track]
        )

    def _drifts(self, count: int) -> np.ndarray:
        """The clock errors to try, which differ by one chip over the block."""
        chips = count * self._settings.spreading_gain
        most = int(self._settings.clock_range * chips)
        return np.arange(-most, most + 1) / chips

    def _surface(self, halves: np.ndarray, count: int, drifts: np.ndarray) -> tuple[np.ndarray, int]:
        """(frequencies, drifts, half chips) powers of mean one, and how many independent terms each has."""
        n = self._settings.spreading_gain
        correlator = DelayDopplerCorrelator(fft.next_fast_len(halves.shape[1]), self._frequencies / (2 * n))
        halves = halves[powers(halves).mean(axis=1) > 0.1]  # Whitening leaves dead antennas empty.
        replica = correlator.transform(np.kron(self._settings.waveform.chips, [1, 0]))
        rows = correlator.powers(correlator.transform(halves), replica, 2 * n * count)
        edges = np.unique(np.linspace(0, count, min(_PARTS, 2 * len(drifts) - 1) + 1).round().astype(int))
        slips = np.rint(n * np.outer(drifts, edges[:-1] + edges[1:] - 1)).astype(int) % (2 * n)
        surface, sounding = np.empty((len(self._frequencies), len(drifts), 2 * n), np.float32), 1
        for row, despread in zip(surface, rows, strict=True):
            power = despread.reshape(count, -1)
            levels = power.mean(axis=1, keepdims=True)
            is_sounding = levels[:, 0] > 1e-4 * levels.max()
            sounding = max(is_sounding.sum(), 1)
            power *= is_sounding[:, None] / np.maximum(levels * sounding, 1e-30)
            twice = np.tile(np.add.reduceat(power, edges[:-1]), 2)
            rolled = np.lib.stride_tricks.sliding_window_view(twice, 2 * n, axis=1)
            row[:] = rolled[np.arange(len(twice)), slips].sum(axis=1)
        return surface, max(len(halves), 1) * int(sounding)


def principal_streams(fingers: np.ndarray) -> np.ndarray:
    """The strongest uncorrelated combinations of (symbols, fingers), at unit power."""
    return np.linalg.svd(fingers.T, full_matrices=False)[2][:STREAMS] * len(fingers) ** 0.5
