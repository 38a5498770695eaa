"""Two ways to comb a block of chips for the code, without knowing the symbols."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import fft, linalg, special

from .settings import Settings
from .windows import cholesky, equalising_gains, shifted_codes, windows

_STREAMS = 4


class Lead(NamedTuple):
    """A place where the signal may be."""

    delay: float  # chips from the block's start, give or take half the taps
    frequency: float  # cycles per symbol, give or take `reach`
    reach: float
    streams: np.ndarray  # (a few, symbols): uncorrelated filter outputs, the likeliest first
    whitened: np.ndarray  # (more, symbols): all that could hold the signal
    strength: float
    is_certain: bool  # whether its energy alone has passed the threshold
    drift: float = 0.0  # by what share its chips are longer than the block's


def _bins(reach: float, spacing: float) -> np.ndarray:
    count = max(math.ceil(2 * reach / spacing - 1e-6), 1)
    return (np.arange(count) - (count - 1) / 2) * spacing


class SubspaceSurvey:
    """For short codes, which despreading alone does not lift above the other users.

    Of all the sources that the space-time covariance can separate, it picks those whose signature lies in the
    span of the code's delays. That is Capon's method with a finite penalty on energy outside the span, so
    that a strong signal that is slightly off in time or frequency does not cancel itself.
    """

    LONGEST_CODE = 256
    _PENALTY, _SPACING = 10.0, 0.15
    _MOST_DIMENSIONS = 200
    _MOST_CHIPS = 24576  # in a block: at 50 ppm the signal drifts by about one chip in these

    def __init__(self, settings: Settings, reach: float) -> None:
        self._spacing = n = settings.spreading_gain
        self._taps = taps = min(settings.taps, n // 2 + 1)
        self._phases = np.linspace(0, n, math.ceil(n / max(taps // 2, 1)), endpoint=False).astype(int)
        self._frequencies = _bins(reach, self._SPACING)

        # A block must have several symbols for each dimension. Where that does not allow the whole window,
        # keep the code's span and part of the rest, in which the other users show.
        most_symbols = max(self._MOST_CHIPS // n, 128)
        room = min(most_symbols // 4, self._MOST_DIMENSIONS)
        width = min(max(room // settings.num_antennas, 2 * taps), n + taps - 1)
        self._antennas = min(settings.num_antennas, room // width)
        codes = shifted_codes(settings.code, taps)
        rest = np.random.default_rng(0).standard_normal((len(codes), width - taps))
        self._basis = np.linalg.qr(np.hstack([codes, rest]))[0].conj()

        size = self._antennas * width
        self.symbols = min(max(6 * size, 256), most_symbols)
        self.cells = len(self._phases) * len(self._frequencies)
        self.work = self.cells * (size * self.symbols * (len(codes) + 2 * size) + 10**6)

    def leads(self, chips: np.ndarray, count: int) -> Iterator[Lead]:
        chips = chips[: self._antennas] * equalising_gains(chips[: self._antennas])
        length, width = self._basis.shape
        worth = np.tile(np.where(np.arange(width) < self._taps, 1, -self._PENALTY), self._antennas)
        size, worth = worth.size, worth.astype(np.float32)
        for frequency in self._frequencies:
            turn = np.exp(-2j * np.pi * frequency * np.arange(length) / self._spacing)
            basis = (turn[:, None] * self._basis).astype(np.complex64)
            for phase in self._phases:
                vectors = windows(chips[:, phase:], count, self._spacing, length).reshape(-1, length)
                vectors = (vectors @ basis).reshape(count, size).T
                covariance = linalg.blas.cherk(1 / count, vectors, lower=True)
                np.einsum("ii->i", covariance)[:] += 1e-4
                factor = cholesky(covariance)
                whitened = linalg.blas.ctrsm(1, factor, vectors, lower=True)
                scores, filters = linalg.eigh(
                    factor.conj().T * worth @ factor,
                    subset_by_index=[max(size - _STREAMS, 0), size - 1],
                    check_finite=False,
                )
                streams = filters[:, ::-1].conj().T @ whitened
                delay = phase + (self._taps - 1) / 2
                yield Lead(delay, frequency, 0.8 * self._SPACING, streams, whitened, scores[-1], False)


class EnergySurvey:
    """For long codes: despread power at every half chip and frequency, summed over symbols and antennas.

    The antennas are whitened and each symbol is normalised, so that on noise the sum has a gamma distribution
    whatever the levels.
    """

    SHORTEST_CODE = 48
    _SPACING = 0.5
    _MOST_DRIFT = 100e-6
    # Other codes' cross-correlations are not noise, but they come in crowds of similar height.
    _CROWD, _ABOVE_CROWD = 0.97, 2.5

    def __init__(self, settings: Settings, reach: float) -> None:
        self._settings, n = settings, settings.spreading_gain
        self._frequencies = _bins(reach, self._SPACING)
        self.symbols = max(16384 // n, 16)
        self.cells = 2 * n * len(self._frequencies) * len(self._slips(self.symbols))
        self.work = 60 * n * len(self._frequencies) * settings.num_antennas * self.symbols

    def leads(self, halves: np.ndarray, count: int, false_alarm: float) -> Iterator[Lead]:
        """`halves` is (J, half chips); `false_alarm` is the probability allowed for each cell."""
        n = self._settings.spreading_gain
        halves = _whitened(halves)
        if not len(halves):
            return
        slips = self._slips(count)
        surface, freedom = self._surface(halves, slips)
        row, track, cell = np.unravel_index(surface.argmax(), surface.shape)
        heights = surface.max(axis=(0, 1)) - 1
        elsewhere = np.roll(heights, 2 * self._settings.taps - cell)[4 * self._settings.taps :]
        is_certain = bool(
            surface[row, track, cell] * freedom > special.gammainccinv(freedom, false_alarm)
            and heights[cell] > self._ABOVE_CROWD * np.quantile(elsewhere, self._CROWD)
        )

        frequency, codes = self._frequencies[row], shifted_codes(self._settings.code, 3)
        codes *= np.exp(2j * np.pi * frequency * np.arange(len(codes)) / n)[:, None]
        starts = 2 * n * np.arange(count) + slips[track] + cell - 2
        vectors = halves.take(starts[:, None] + 2 * np.arange(len(codes)), axis=1, mode="clip")
        despread = (vectors @ codes.conj()).swapaxes(0, 1).reshape(count, -1)
        streams = np.linalg.svd(despread.T, full_matrices=False)[2][:_STREAMS] * count**0.5
        drift = float(slips[track, -1]) / (2 * n * count)
        yield Lead(
            int(cell) / 2, frequency, self._SPACING, streams, streams[:1], heights[cell], is_certain, drift
        )

    def _slips(self, count: int) -> np.ndarray:
        """(tracks, count): the half chips by which each symbol is late, under each clock error tried."""
        most = int(self._MOST_DRIFT * count * self._settings.spreading_gain)
        totals = 2 * np.arange(-most, most + 1)
        return np.rint(np.outer(totals, np.linspace(0, 1, count))).astype(int)

    def _surface(self, halves: np.ndarray, slips: np.ndarray) -> tuple[np.ndarray, int]:
        """(frequencies, tracks, half chips) powers of mean one, and how many independent terms each has."""
        n, size = self._settings.spreading_gain, fft.next_fast_len(halves.shape[1])
        count = slips.shape[1]
        spectra = fft.fft(halves, size)
        # A jammer is a few strong lines.
        magnitudes = np.abs(spectra)
        spectra /= np.maximum(magnitudes / (8 * magnitudes.mean()), 1)
        replica = np.zeros(size, np.complex64)
        replica[: 2 * n : 2] = self._settings.code
        matched = fft.fft(replica).conj()
        surface, sounding = np.empty((len(self._frequencies), len(slips), 2 * n), np.float32), 1
        for row, frequency in zip(surface, self._frequencies, strict=True):
            shifted = np.roll(matched, round(frequency * size / (2 * n)))
            despread = fft.ifft(spectra * shifted, overwrite_x=True)
            despread = despread.view(despread.real.dtype)[:, : 4 * n * count]
            parts = np.einsum("jk,jk->k", despread, despread)
            power = (parts[::2] + parts[1::2]).reshape(count, -1)
            levels = power.mean(axis=1, keepdims=True)
            is_sounding = levels[:, 0] > 1e-4 * levels.max()
            sounding = max(is_sounding.sum(), 1)
            power *= is_sounding[:, None] / np.maximum(levels * sounding, 1e-30)
            for total, slip in zip(row, slips, strict=True):
                edges = np.flatnonzero(np.diff(slip, prepend=slip[0] - 1))
                runs = np.add.reduceat(power, edges)
                total[:] = sum(np.roll(run, -late) for run, late in zip(runs, slip[edges], strict=True))
        return surface, len(halves) * int(sounding)


def _whitened(chips: np.ndarray) -> np.ndarray:
    """Uncorrelated combinations of the antennas; fewer if some are dead or identical."""
    chips = chips * equalising_gains(chips)
    powers, directions = np.linalg.eigh(chips @ chips.conj().T / chips.shape[1])
    is_live = powers > max(1e-5 * powers[-1], 1e-12)
    return (directions[:, is_live] / np.sqrt(powers[is_live])).conj().T.astype(np.complex64) @ chips
