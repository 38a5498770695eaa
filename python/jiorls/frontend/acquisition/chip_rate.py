"""Tells a signal at a wrong chip rate, whose short code slides through the window, from one that stays put.

Each harmonic of a short code carries the symbols whatever the timing. A filter that picks one out shows a
clean constellation, which no lock detector would doubt, but it gains or loses a symbol at every slip.
"""

from __future__ import annotations

import numpy as np
from scipy import fft

from ..clock import Clock
from ..samples import Samples
from ..settings import Settings
from ..windows import powers
from .whitening import whitened

_MOST_EXAMINED_CHIPS = 8192
_FEWEST_EXAMINED_SYMBOLS = 8
_WIDEST_ERROR = 0.3  # of the chip rate; beyond it a signal no longer passes for the code
_RESOLUTION = 0.5  # chips of slip over all those examined, between the rates that are tried
_CLEAR_PERIOD = 5.0  # times the median of all the rates that are tried, which noise seldom reaches
_CLEAR_PATH = 30.0  # the same, of all the carriers
_DATA_NOISE = 6.0  # Data may raise a rate over the true one by a share of this / √symbols. Empirical.
_FAIR_SHARE = 1 / 3  # of the path that is followed. The symbols were fitted to that one, which flatters it.


def has_wrong_rate(
    settings: Settings,
    samples: Samples,
    soft: np.ndarray,
    path: Clock,
    block: tuple[Clock, int] | None = None,
) -> bool:
    """Whether the code repeats at a rate that neither `clock_range` nor `path` has, and carries `soft` there.

    `path` is the clock of those symbols' strongest path. The rate is measured over them, or over a `block`
    (its clock and chips) around them.
    """
    n = settings.spreading_gain
    if settings.waveform.has_long_code:
        return False
    # The first and last are left out, so that nothing is read beyond what the symbols were made from.
    symbols, own = soft[1:-1], path.after(n / 2)
    if (step := _foreign_step(settings, samples, own.step, *block or (own, symbols.size * n))) is None:
        return False
    if symbols.size < _FEWEST_EXAMINED_SYMBOLS:
        return True
    # Other transmitters and swept jammers have periods too, but they do not carry these symbols.
    count = int((min(symbols.size, _MOST_EXAMINED_CHIPS // n) - 1) * min(own.step / step, 1))
    at_own, at_other = (_cells(settings, samples, own, each, symbols, count) for each in (own.step, step))
    # Their noise gathers at some delays, so each delay is judged by its own.
    is_clear = at_other > _CLEAR_PATH * np.median(at_other, axis=1, keepdims=True)
    return bool(_prominence(at_other)[is_clear].max(initial=0) > _FAIR_SHARE * _prominence(at_own).max())


def _foreign_step(settings: Settings, samples: Samples, own: float, clock: Clock, chips: int) -> float | None:
    """The samples per chip at which the despread power has clear harmonics, unless they are as expected."""
    n = settings.spreading_gain
    if (count := min(chips, _MOST_EXAMINED_CHIPS) // n) < _FEWEST_EXAMINED_SYMBOLS:
        return None
    power = powers(_despread(settings, samples, clock, count - 1)).sum(axis=0)
    size, spacing = fft.next_fast_len(4 * power.size), _RESOLUTION / power.size
    lines, reach = powers(fft.fft(power - power.mean(), size)), round(_WIDEST_ERROR / spacing)
    rates, scores = 1 + spacing * np.arange(-reach, reach + 1), np.zeros(2 * reach + 1)
    for harmonic in range(1, n // 2 + 1):
        scores += lines[np.rint(rates * (harmonic * size / n)).astype(int)]
    step, at_own = float(clock.step / rates[scores.argmax()]), scores[abs(rates - clock.step / own).argmin()]
    is_outside = abs(step / settings.samples_per_chip - 1) > settings.clock_range + spacing
    threshold = max((1 + _DATA_NOISE / count**0.5) * at_own, _CLEAR_PERIOD * np.median(scores))
    return step if is_outside and scores.max() > threshold else None


def _despread(settings: Settings, samples: Samples, clock: Clock, count: int) -> np.ndarray:
    """(J, count N): the correlation with the code at every chip."""
    chips = whitened(samples.chips(clock, (count + 1) * settings.spreading_gain - 1))
    return np.array([np.correlate(row, settings.waveform.chips.astype(np.complex64)) for row in chips])


def _cells(
    settings: Settings, samples: Samples, own: Clock, step: float, symbols: np.ndarray, count: int
) -> np.ndarray:
    """(2, carriers, N): the power of `symbols`, which keep to `own`, at that `step` and two phases."""
    n, clock = settings.spreading_gain, own._replace(step=step)
    fingers = np.array([_despread(settings, samples, clock.after(half), count) for half in (0, 0.5)])
    wiped = fingers * symbols[(np.arange(count * n) * (step / own.step / n)).astype(int)].conj()
    return powers(fft.fft(wiped.reshape(2, -1, count, n), fft.next_fast_len(2 * count), axis=2)).sum(axis=1)


def _prominence(cells: np.ndarray) -> np.ndarray:
    """A path stands above the other delays, where a harmonic of the code is much the same at all."""
    return cells - np.median(cells, axis=-1, keepdims=True)
