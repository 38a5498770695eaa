"""The correlation with a known stretch of signal, over delay and frequency: a picture of an acquisition."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import fft

from ..files.recording import Recording
from .acquisition.whitening import whitened
from .delay_doppler import DelayDopplerCorrelator
from .iq_receiver import conditioned, exciser_for
from .samples import Samples
from .settings import Settings

_MOST_FREQUENCIES = 200
_MOST_ANTENNAS = 8
_MOST_REPLICA_SYMBOLS = 128
_MOST_REPLICA_CHIPS = 8192


class Surface(NamedTuple):
    power_db: np.ndarray  # (frequencies, delays), over the median
    delays: np.ndarray  # chips from the start that was found
    frequencies_hz: np.ndarray


def correlation_surface(
    settings: Settings, recording: Recording, start: float, symbols: np.ndarray
) -> Surface:
    """Over one code period and the search range, for the `symbols` that begin at sample `start`."""
    n, reach = settings.spreading_gain, max(settings.reach, 0.1)
    count = max(
        min(
            symbols.size, _MOST_REPLICA_SYMBOLS, _MOST_REPLICA_CHIPS // n, int(_MOST_FREQUENCIES / 4 / reach)
        ),
        1,
    )
    half, step = max(n, 2 * settings.delays), settings.samples_per_chip / 2  # in half chips
    length = 2 * (count * n + half)
    first = max(int(start - (half + 40) * step), 0)
    samples, exciser = Samples(settings, first), exciser_for(settings) if settings.excise else None
    samples.append(
        conditioned(list(recording.read(first, int((length + 80) * step))), settings.swap_iq, exciser)
    )
    if exciser:
        samples.append(exciser.flush())
    clock = settings.nominal_clock(start - half * step)._replace(step=step)
    halves = whitened(samples.chips(clock, length)[:_MOST_ANTENNAS], in_time=True, stride=2)

    size = fft.next_fast_len(2 * length)
    widest = int(reach * size / (2 * n)) + 1
    shifts = np.arange(-widest, widest + 1, max(2 * widest // _MOST_FREQUENCIES, 1))
    correlator = DelayDopplerCorrelator(size, shifts / size)
    replica = np.kron((symbols[:count, None] * settings.waveform.data_codes(0, count)).ravel(), [1, 0])
    rows = correlator.powers(correlator.transform(halves), correlator.transform(replica), 2 * half)
    power = np.array(list(rows), float) + 1e-30
    frequencies = settings.frequency_offset + shifts * 2 * settings.chip_rate / size
    return Surface(10 * np.log10(power / np.median(power)), np.arange(-half, half) / 2, frequencies)
