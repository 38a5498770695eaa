"""One user's signature, which is the waveform of its symbol as received, from the period alone.

The principal eigenvector of a few periods is a first matched filter. It gives the symbols' timing and values,
and the mean of all symbols, with their values removed, is a better filter.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage, signal

from ..products import vdot
from .symbols import Symbols, decide

FEWEST_SYMBOLS = 24
_SEED_SYMBOLS = 64
_SEED_DRIFTS = 0, -1, 1, -2, 2, -3.5, 3.5  # samples over the seed, which the period's error may cause
_CUTS = 4  # places in the period where the seed's symbols are tried to start
_ROUNDS = 3
_LEARNING_SYMBOLS = 1024  # around the seed, from which the matched filter is learnt
_SEED_COHERENCE = 0.75  # of symbols that reach little beyond the seed; an eigenvector of noise gives less
_BLOCK = 16  # symbols in one measurement of the timing
_PEAK_LEVEL = 2.2  # of a block's correlation power, over its median
_TIMING_TOLERANCE = 2.0  # samples between neighbouring blocks of one burst
_SMOOTHED_BLOCKS = 9
_MOST_AVERAGED = 2**22  # samples in a mean of symbols
_TAPS = np.arange(-3, 5)  # of the interpolator


class Signature(NamedTuple):
    """Attributes:
    waveform: (antennas, count), which begins `margin` samples before the symbol and ends as many after it.
    noise: what the same mean gives without the user.
    starts: of the symbols, in samples.
    """

    waveform: np.ndarray
    noise: np.ndarray
    margin: int
    period: float
    starts: np.ndarray
    symbols: Symbols

    @property
    def noise_share(self) -> float:
        return float(np.sum(np.abs(self.noise) ** 2) / np.sum(np.abs(self.waveform) ** 2))


def extract(samples: np.ndarray, filtered: np.ndarray, period: float) -> Signature | None:
    """The strongest user's. `filtered` is `samples` without the noise outside the user's band."""
    if samples.shape[1] < (FEWEST_SYMBOLS + 3) * period:
        return None
    template, period, first = _seed(filtered, period)
    reach = round(_LEARNING_SYMBOLS / 2 * period)
    near = filtered[:, max(min(first - reach, filtered.shape[1] - 2 * reach), 0) :][:, : 2 * reach]
    for _ in range(_ROUNDS):
        if (found := _demodulate(near, template, period)) is None:
            return None
        starts, period, symbols = found
        template = _aligned_mean(near, starts, symbols.values, round(period))
    if starts.size < 2 * _SEED_SYMBOLS and symbols.coherence < _SEED_COHERENCE:
        return None
    return follow(samples, filtered, template, period)


def follow(
    samples: np.ndarray, filtered: np.ndarray, template: np.ndarray, period: float
) -> Signature | None:
    """That of the user whose matched filter is `template`."""
    if (found := _demodulate(filtered, template, period)) is None:
        return None
    starts, period, symbols = found

    # The margins hold the pulses' tails and the echoes. Neighbouring symbols overlap them, and cancel from
    # the mean only if the data are random, so the margins are estimated from what the core leaves.
    width = round(period)
    margin = min(width // 2, 32 + width // 32)
    waveform = np.pad(mean_symbol(samples, starts, symbols.values, width), [(0, 0), (margin, margin)])
    rest = samples - _replica(waveform, starts - margin, symbols.values, samples.shape[1])
    overlap = abs(vdot(symbols.values[:-1], symbols.values[1:]) / vdot(symbols.values, symbols.values))
    waveform += mean_symbol(rest, starts - margin, symbols.values, width + 2 * margin) / np.float32(
        1 + overlap
    )
    signs = np.random.default_rng(0).choice([-1, 1], starts.size)
    noise = mean_symbol(rest, starts - margin, signs * symbols.values, width + 2 * margin)
    return Signature(waveform, noise, margin, period, starts, symbols)


def replica(signature: Signature, count: int) -> np.ndarray:
    """What the user adds to the samples."""
    return _replica(signature.waveform, signature.starts - signature.margin, signature.symbols.values, count)


def mean_symbol(samples: np.ndarray, starts: np.ndarray, values: np.ndarray, width: int) -> np.ndarray:
    """(antennas, width): the least-squares waveform that, times `values`, follows each of `starts`."""
    most = max(_MOST_AVERAGED // (width * len(samples)), 512)
    chosen = np.sort(np.argsort(-np.abs(values))[:most])
    starts, values = starts[chosen], values[chosen]
    weights = _interpolator(starts) * (values.conj() / vdot(values, values))[:, None]
    sums = weights.T.astype(np.complex64) @ _windows(samples, starts, width)
    return np.sum([sums[:, tap, tap : tap + width] for tap in range(_TAPS.size)], axis=0)


def _demodulate(
    samples: np.ndarray, template: np.ndarray, period: float
) -> tuple[np.ndarray, float, Symbols] | None:
    """The symbols' starts, spacing and values, if there are enough."""
    output = _correlated(samples, template)
    starts, period = _timing(np.abs(output) ** 2, period)
    if starts.size < FEWEST_SYMBOLS:
        return None
    return starts, period, decide(_rows(output[None], starts, 1)[:, 0, 0], np.rint(np.diff(starts) / period))


def _aligned_mean(samples: np.ndarray, starts: np.ndarray, values: np.ndarray, width: int) -> np.ndarray:
    """The mean symbol, cut where it has the most energy, which is between its own edges."""
    wide = mean_symbol(samples, starts - width // 2, values, 2 * width)
    energy = np.cumsum(np.r_[0, (np.abs(wide) ** 2).sum(axis=0)])
    first = int((energy[width:] - energy[:-width]).argmax())
    return wide[:, first : first + width]


def _interpolator(starts: np.ndarray) -> np.ndarray:
    """(starts, taps): Lanczos weights for the samples around each."""
    distances = _TAPS - (starts % 1)[:, None]
    return (np.sinc(distances) * np.sinc(distances / _TAPS[-1])).astype(np.float32)


def _windows(samples: np.ndarray, starts: np.ndarray, width: int) -> np.ndarray:
    """(antennas, starts, width + taps - 1), with zeros outside the capture."""
    size, firsts = width + _TAPS.size - 1, np.floor(starts).astype(int) + _TAPS[0]
    inside = firsts.clip(0, samples.shape[1] - size)
    windows = sliding_window_view(samples, size, axis=1)[:, inside]
    windows[:, inside != firsts] = 0
    return windows


def _rows(samples: np.ndarray, starts: np.ndarray, width: int) -> np.ndarray:
    """(starts, antennas, width)."""
    windows, weights = _windows(samples, starts, width), _interpolator(starts)
    rows = sum(weights[:, tap, None] * windows[..., tap : tap + width] for tap in range(_TAPS.size))
    return np.swapaxes(rows, 0, 1)


def _replica(waveform: np.ndarray, starts: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    lead = waveform.shape[1] + _TAPS.size
    impulses = np.zeros(count + 2 * lead, np.complex64)
    np.add.at(
        impulses,
        np.floor(starts).astype(int)[:, None] + _TAPS + lead,
        _interpolator(starts) * values[:, None],
    )
    return np.array([signal.oaconvolve(impulses, row)[lead : lead + count] for row in waveform])


def _correlated(samples: np.ndarray, template: np.ndarray) -> np.ndarray:
    """Output t is that of a symbol which starts at sample t."""
    taps = (template[:, ::-1].conj() / vdot(template, template)).astype(np.complex64)
    return np.asarray(
        sum(signal.oaconvolve(row, own, "valid") for row, own in zip(samples, taps, strict=True))
    )


def _seed(samples: np.ndarray, period: float) -> tuple[np.ndarray, float, int]:
    """The principal eigenvector of the stretch that repeats best, the period that suits it, and its start."""
    width = round(period)
    whole = samples.shape[1] // width - 1
    count = min(_SEED_SYMBOLS, whole - 2)
    products = sum(row[width:][: whole * width] * row[: whole * width].conj() for row in samples)
    products = np.reshape(products, (whole, width))
    energies = (np.abs(products) ** 2).sum(axis=1)
    # The floor keeps the filters' ringing in a silent stretch from passing for a signal.
    repetition = np.abs(products.sum(axis=1)) ** 2 / (energies + 0.1 * energies.mean() + 1e-30)
    first = width * int(np.convolve(repetition, np.ones(count), "valid").argmax()) - _TAPS[0]

    best = -1.0, samples[:, :width], period
    for drift in _SEED_DRIFTS:
        tried = period + drift / count
        rows = _rows(samples, first + tried * np.arange(count), 2 * width)
        for cut in np.arange(_CUTS) * width // _CUTS:
            vectors = rows[..., cut : cut + width].reshape(count, -1)
            powers, values = np.linalg.eigh(vectors @ vectors.conj().T)
            if powers[-1] > best[0]:
                best = powers[-1], (values[:, -1].conj() @ vectors).reshape(-1, width), tried
    return best[1], best[2], first


def _timing(power: np.ndarray, period: float) -> tuple[np.ndarray, float]:
    """The starts of the symbols where the matched filter's `power` shows any, and their spacing."""
    block = min(_BLOCK, int(power.size / period) // 3)
    blocks, width = int((power.size - 2) / period - 1) // block, int(np.ceil(period)) + 2
    grid = np.rint(np.arange(blocks * block) * period).astype(int).reshape(blocks, block)
    profiles = sliding_window_view(power, width)[grid].mean(axis=1)
    delays, rows = profiles[:, 1:-1].argmax(axis=1) + 1, np.arange(blocks)
    before, peaks, after = (profiles[rows, delays + step] for step in (-1, 0, 1))
    floors = np.median(profiles, axis=1)
    is_on = (peaks > _PEAK_LEVEL * floors) & (peaks - floors > 0.2 * np.quantile(peaks - floors, 0.98))
    fractions = ((before - after) / np.minimum(2 * (before + after - 2 * peaks), -1e-30)).clip(-1, 1)
    phases = (grid.mean(axis=1) + delays + fractions) - period * (rows * block + (block - 1) / 2)

    # A burst is a run of blocks whose timing agrees. Bursts share the period, but not their phase.
    on = np.flatnonzero(is_on)
    steps = (np.diff(phases[on]) + period / 2) % period - period / 2
    breaks = np.flatnonzero((np.abs(steps) > _TIMING_TOLERANCE) | (np.diff(on) > 2)) + 1
    runs = [(run, np.unwrap(phases[run], period=period)) for run in np.split(on, breaks) if run.size > 1]
    if not runs:
        return np.empty(0), period
    slope = sum((run - run.mean()) @ own for run, own in runs) / sum(run.size * run.var() for run, _ in runs)
    starts = np.empty(0)
    for run, own in runs:
        smooth = ndimage.uniform_filter1d(own - slope * run, _SMOOTHED_BLOCKS)
        index = np.arange(run[0] * block - block // 2, (run[-1] + 1) * block + block // 2)
        in_blocks = (index - (block - 1) / 2) / block
        times = index * period + slope * in_blocks + np.interp(in_blocks, run, smooth)
        earliest = starts[-1] + period / 2 if starts.size else -_TAPS[0]
        starts = np.r_[starts, times[(times >= earliest) & (times < power.size - _TAPS.size)]]
    return starts, period + slope / block
