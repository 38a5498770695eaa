"""The correlation with a known stretch of signal, over delay and frequency: a picture of an acquisition."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import fft

from ..files.recording import Recording
from .clock import Clock
from .resampler import Resampler
from .settings import Settings
from .windows import equalising_gains

_MOST_FREQUENCIES, _MOST_ANTENNAS = 200, 8
_MOST_SYMBOLS, _MOST_CHIPS = 128, 8192


class Surface(NamedTuple):
    power_db: np.ndarray  # (frequencies, delays), over the median
    delays: np.ndarray  # chips from the start that was found
    frequencies_hz: np.ndarray


def correlation_surface(
    settings: Settings, recording: Recording, start: float, symbols: np.ndarray
) -> Surface:
    """Over one code period and the search range, for the `symbols` that begin at sample `start`."""
    n, reach = settings.spreading_gain, max(settings.reach, 0.1)
    count = max(min(symbols.size, _MOST_SYMBOLS, _MOST_CHIPS // n, int(_MOST_FREQUENCIES / 4 / reach)), 1)
    half, step = max(n, 2 * settings.taps), settings.samples_per_chip / 2  # in half chips
    length = 2 * (count * n + half)
    first = max(int(start - (half + 40) * step), 0)
    resampler = Resampler(settings)
    resampler.append(recording.read(first, int((length + 80) * step)))
    clock = Clock(0, 0, step, 0, settings.frequency_offset / settings.sample_rate)
    clock = clock.after((start - first) / step - half)
    resampler.measure_dc(clock, length)
    halves = resampler.chips(clock, length)[:_MOST_ANTENNAS]

    size = fft.next_fast_len(2 * length)
    spectra, replica = fft.fft(halves * equalising_gains(halves), size), np.zeros(size, np.complex64)
    replica[: 2 * count * n : 2] = np.kron(symbols[:count], settings.code)
    matched, widest = fft.fft(replica).conj(), int(reach * size / (2 * n)) + 1
    shifts = np.arange(-widest, widest + 1, max(2 * widest // _MOST_FREQUENCIES, 1))
    correlations = (fft.ifft(spectra * np.roll(matched, shift))[:, : 2 * half] for shift in shifts)
    power = np.array([np.square(np.abs(each), dtype=float).sum(axis=0) for each in correlations]) + 1e-30
    frequencies = settings.frequency_offset + shifts * 2 * settings.chip_rate / size
    return Surface(10 * np.log10(power / np.median(power)), np.arange(-half, half) / 2, frequencies)
