"""The symbol period, from the fluctuations of the autocorrelation (after Burel).

Over a short window, x(t) x*(t - lag) sums to noise, unless the lag is a multiple of the period. There the
chips cancel, and it sums to a product of two symbols. So the sum's variance has a comb of peaks.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

from .spectrum import Band, Spectrum, local_medians

OVERSAMPLING = 1.6  # of the band that is searched, so that no peak falls between two lags
LEAST_SCORE = 6.5  # standard deviations of a comb; noise reaches about 5
_CLEAR_SCORE = 20.0  # from which no wider band is tried
_LUMPY_CHIPS = 48  # a band's width times the period, under which wider bands are tried
_WINDOWS = 32, 128, 512, 2048, 8192  # samples; each serves periods from half of it to twice it
_LAG_SPAN = 7  # windows
_MOST_WINDOWS = 4096
_FEWEST_WINDOWS = 12
_MOST_SAMPLES = 2**21  # for one length of window, over all antennas
_BATCH = 2**19  # samples that are transformed at once
_SHORTEST_PERIOD = 8  # samples
_MOST_TEETH = 8
_LARGEST_SPREAD = 0.03  # of the variances' cube roots. More is a short code's own sidelobes, not chance.
_PRIMES = [n for n in range(2, 256) if all(n % factor for factor in range(2, n))]


class Period(NamedTuple):
    """Attributes:
    samples: its length, at the capture's rate.
    score: the standard deviations by which its comb stands out.
    lags, fluctuations: the evidence: the variance at each lag over its usual level.
    """

    samples: float
    score: float
    lags: np.ndarray
    fluctuations: np.ndarray


def find_period(samples: np.ndarray, rate: float, near: float | None = None) -> Period | None:
    """The best comb in (antennas, count) samples at `rate` times the capture's, or the best `near` one."""
    windows = [each for each in _WINDOWS if (_FEWEST_WINDOWS + _LAG_SPAN + 1) * each <= samples.shape[1]]
    if near is not None:
        windows = [each for each in windows if each > near * rate / 2][:2]
    combs = [_best_comb(samples, window, rate) for window in windows]
    best = max(combs, key=lambda comb: comb.score, default=None)
    return best if best and best.score > LEAST_SCORE else None


def search_bands(spectrum: Spectrum, bands: list[Band]) -> tuple[Band, Period] | None:
    """The band with the clearest period. An earlier one is preferred."""
    best: tuple[Band, Period] | None = None
    for band in bands:
        if best and best[1].score > _CLEAR_SCORE and band.width > best[0].width:
            continue
        baseband = spectrum.baseband(band, OVERSAMPLING)
        period = find_period(baseband.samples, baseband.rate, best[1].samples if best else None)
        if period and (best is None or period.score > 1.2 * best[1].score):
            best = band, period
    # A short code's spectrum is lumpy, and so is that of echoes. The band may be only one lump of it.
    while best and best[0].width < 1 and best[0].width * best[1].samples < _LUMPY_CHIPS:
        band = Band(best[0].centre, min(2 * best[0].width, 1.0))
        baseband = spectrum.baseband(band, OVERSAMPLING)
        period = find_period(baseband.samples, baseband.rate, best[1].samples)
        if period is None or period.score < min(0.7 * best[1].score, _CLEAR_SCORE):
            break
        best = band, period
    return best


def _variances(samples: np.ndarray, window: int) -> tuple[np.ndarray, int]:
    """For each lag, and the number of windows that they come from."""
    size = (_LAG_SPAN + 1) * window
    frames = sliding_window_view(samples, size, axis=1)[:, ::window]
    count = min(frames.shape[1], _MOST_WINDOWS, max(_MOST_SAMPLES // (window * len(samples)), 64))
    chosen = np.linspace(0, frames.shape[1] - 1, count).astype(int)
    total = np.zeros(_LAG_SPAN * window)
    for batch in np.array_split(chosen, min(count * size * len(samples) // _BATCH + 1, count)):
        long = frames[:, batch]
        products = fft.fft(long[..., :window], size).conj()
        products *= fft.fft(long, overwrite_x=True)
        total += (np.abs(fft.ifft(products.sum(axis=0), overwrite_x=True)[:, : total.size]) ** 2).sum(axis=0)
    return total, count


def _best_comb(samples: np.ndarray, window: int, rate: float) -> Period:
    variances, count = _variances(samples, window)
    ratios = variances / (local_medians(variances, 224) + np.finfo(np.float32).tiny)
    ratios[: _SHORTEST_PERIOD // 2] = 1
    # The cube root of a mean of squares is nearly Gaussian (Wilson and Hilferty).
    roots = np.cbrt(ratios) - 1
    scores = roots / max(min(1.48 * np.median(np.abs(roots)), _LARGEST_SPREAD), 1 / (3 * count**0.5))

    is_last = window == _WINDOWS[-1]
    shortest = _SHORTEST_PERIOD if window == _WINDOWS[0] else window / 2
    periods = np.arange(shortest, (3.4 if is_last else 2) * window, 1 / _MOST_TEETH / 2)
    lags = np.outer(periods, np.arange(1, _MOST_TEETH + 1))
    teeth = np.sort(np.interp(lags, np.arange(scores.size), scores, right=0), axis=1)
    teeth[:, -1] = teeth[:, -2]  # One peak alone is an echo.
    combs = teeth.sum(axis=1) / np.sum(lags < scores.size - 1, axis=1) ** 0.5
    period = _refined(ratios, _fundamental(ratios - 1, _refined(ratios, periods[combs.argmax()])))
    return Period(period / rate, float(combs.max()), np.arange(ratios.size) / rate, ratios)


def _teeth(values: np.ndarray, periods: np.ndarray, multiples: np.ndarray) -> np.ndarray:
    lags = np.multiply.outer(periods, multiples)
    return ndimage.map_coordinates(values, [lags], mode="nearest")


def _refined(ratios: np.ndarray, period: float) -> float:
    multiples = np.arange(1, min((ratios.size - 2) / period, 64))
    periods = period + np.linspace(-1, 1, 81) / multiples[-1]
    return float(periods[_teeth(ratios, periods, multiples).sum(axis=1).argmax()])


def _fundamental(excess: np.ndarray, period: float) -> float:
    """The comb may be a multiple of the period. Then there are teeth as high between its own."""
    for divisor in _PRIMES:
        while period / divisor >= _SHORTEST_PERIOD:
            multiples = np.arange(1, min((excess.size - 1) * divisor / period, 64 + 4 * divisor))
            teeth, is_own = _teeth(excess, np.array(period / divisor), multiples), multiples % divisor == 0
            if not np.median(teeth[~is_own]) > 0.6 * np.median(teeth[is_own]) > 0:
                break
            period /= divisor
    return period
