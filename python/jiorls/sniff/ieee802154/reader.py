"""From a candidate to a frame."""

from __future__ import annotations

import numpy as np
from scipy import fft

from ..burst import Burst
from ..carrier import peak_frequency
from ..standard import Reading
from ..tuner import SAMPLES_PER_CHIP
from . import phy

_PERIOD = SAMPLES_PER_CHIP * phy.CHIPS
_SYNC_SYMBOLS = phy.symbols_of(phy.SYNC_HEADER)
_SYNC_CHIPS = phy.ALPHABET[_SYNC_SYMBOLS].ravel()
_REPLICA = (_SYNC_CHIPS * np.exp(-2j * np.pi * phy.ROTATION * np.arange(_SYNC_CHIPS.size))).astype("c8")
# The symbols from a candidate to the start. The preamble repeats, and all but two of its symbols may be lost.
_SHIFTS = np.arange(-6, 4)
_CHIP_INDICES = _PERIOD * (_SHIFTS[:, None] - _SHIFTS[0]) + SAMPLES_PER_CHIP * np.arange(_REPLICA.size)
_LEAST_CORRELATION = 20.0  # its power over that of noise, beyond one for each antenna
_LEAST_SINR_DB = 7.0  # Decisions on noise show about 3 dB, and the weakest frames that get through 9 dB.
_SAME_FRAME_SYMBOLS = 8  # Candidates so soon after a start are of its own header.
_FFT_SIZE = 512  # over sums of two chips
_SEARCH_RANGE_HZ = 250e3
_IS_SEARCHED = abs(fft.fftfreq(_FFT_SIZE, 2 / phy.CHIP_RATE)) <= _SEARCH_RANGE_HZ


def read(burst: Burst) -> Reading | None:
    if not (found := _synchronise(burst)):
        return None
    start, frequency_hz = found
    # The delimiter's first symbol is needed if the preamble was cut short. Its second one tests the training.
    burst.train(start, frequency_hz, _SYNC_SYMBOLS[:-1], phy.ALPHABET)
    symbols = burst.decide(3, phy.ALPHABET)
    length = phy.bytes_of(symbols[1:])[0] & phy.LENGTH_MASK
    if symbols[0] != _SYNC_SYMBOLS[-1] or length < phy.LEAST_LENGTH:
        return None
    header_sinr_db = burst.sinr_db
    psdu = phy.bytes_of(burst.decide(2 * length, phy.ALPHABET))
    if max(header_sinr_db, burst.sinr_db) < _LEAST_SINR_DB:
        return None
    # Zeros have a good FCS, and are what silence or an endless preamble is read as.
    fcs_ok = any(psdu) and phy.fcs(psdu[: -phy.FCS_BYTES]) == psdu[-phy.FCS_BYTES :]
    return Reading(
        psdu, fcs_ok, start - SAMPLES_PER_CHIP, start + _SAME_FRAME_SYMBOLS * _PERIOD, phy.BIT_RATE
    )


def _synchronise(burst: Burst) -> tuple[int, float] | None:
    """The start and the carrier at which the whole synchronisation header correlates best."""
    first = burst.candidate + int(_SHIFTS[0]) * _PERIOD
    samples = burst.whitened(first, (_SYNC_SYMBOLS.size + _SHIFTS.size - 1) * _PERIOD)
    products = samples.take(_CHIP_INDICES, axis=1) * _REPLICA
    spectra = fft.fft(products[..., ::2] + products[..., 1::2], _FFT_SIZE)
    powers = (spectra.real**2 + spectra.imag**2).sum(axis=0) * _IS_SEARCHED
    shift, peak = divmod(int(powers.argmax()), _FFT_SIZE)
    if powers[shift, peak] < (_LEAST_CORRELATION + len(samples)) * _REPLICA.size:
        return None
    return first + shift * _PERIOD, peak_frequency(powers[shift]) * phy.CHIP_RATE / 2
