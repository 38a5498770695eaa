"""From a candidate to a frame."""

from __future__ import annotations

import numpy as np
from scipy import fft

from ..burst import Burst
from ..carrier import peak_frequency
from ..standard import Reading
from ..tuner import SAMPLES_PER_CHIP
from . import phy

TRAINING_SYMBOLS = 48  # nearly all of a short preamble's SYNC field
_PERIOD = SAMPLES_PER_CHIP * phy.BARKER.size
_REACH = 8  # samples that are whitened on either side
_FINGERS = np.arange(-4, 5)  # samples from the candidate
_CHIP_INDICES = (
    _REACH
    + _FINGERS[:, None, None]
    + SAMPLES_PER_CHIP * np.arange(TRAINING_SYMBOLS * phy.BARKER.size).reshape(TRAINING_SYMBOLS, -1)
)
_FFT_SIZE = 256
_DELIMITER_BITS = len(phy.LONG.delimiter)
_LEAST_SYNC_SHARE = 0.75  # of the training's bits that must be alike
_QUARTER_TURN_BITS = np.array([[0, 0], [0, 1], [1, 1], [1, 0]], np.uint8)


class _BitReader:
    """Undoes the differential coding and the scrambler.

    Attributes:
        training_bits: those that the training's symbols determine.
    """

    def __init__(self, burst: Burst, training: np.ndarray) -> None:
        self._burst = burst
        self._phase = 2 * training[:1]  # of the latest symbol, in quarter turns
        self._scrambled = np.empty(0, np.uint8)
        self.training_bits = self._bits(training[1:], 1)

    def read(self, count: int, bits_per_symbol: int) -> np.ndarray:
        symbols = self._burst.decide(count // bits_per_symbol, phy.ALPHABETS[bits_per_symbol])
        return self._bits(symbols, bits_per_symbol)

    def _bits(self, symbols: np.ndarray, bits_per_symbol: int) -> np.ndarray:
        phases = np.concatenate([self._phase, symbols * np.uint8(2 // bits_per_symbol)])
        received = _QUARTER_TURN_BITS[(phases[1:] - phases[:-1]) & 3, :bits_per_symbol].ravel()
        near, far = phy.SCRAMBLER_TAPS
        scrambled = np.concatenate([self._scrambled, received])
        self._phase, self._scrambled = phases[-1:], scrambled[-far:]
        return scrambled[far:] ^ scrambled[far - near : -near] ^ scrambled[:-far]


def read(burst: Burst) -> Reading | None:
    training, frequency_hz = _despread(burst)
    reader = _BitReader(burst, training)
    ones = np.count_nonzero(reader.training_bits) / reader.training_bits.size
    if max(ones, 1 - ones) < _LEAST_SYNC_SHARE:
        return None
    burst.train(burst.candidate, frequency_hz, training, phy.ALPHABETS[1])
    form = phy.LONG if ones > 0.5 else phy.SHORT
    bits = _header_bits(reader, form)
    if bits is None or not (header := phy.parsed_header(bits)):
        return None
    (bit_rate, microseconds), header_end = header, burst.position
    symbols = form.sync_bits + _DELIMITER_BITS + phy.HEADER_BITS // form.header_bits_per_symbol
    start = header_end - symbols * _PERIOD - SAMPLES_PER_CHIP / 2
    if bit_rate not in phy.BIT_RATES:
        return Reading(None, False, start, header_end, bit_rate, form is phy.SHORT)
    bits_per_symbol = bit_rate // phy.SYMBOL_RATE
    length = microseconds * bits_per_symbol // 8
    if not phy.LEAST_LENGTH <= length <= phy.MOST_LENGTH:
        return None
    psdu = phy.bytes_of(reader.read(8 * length, bits_per_symbol))
    fcs_ok = phy.fcs(psdu[: -phy.FCS_BYTES]) == psdu[-phy.FCS_BYTES :]
    busy_until = max(burst.position - TRAINING_SYMBOLS * _PERIOD, header_end) if fcs_ok else header_end
    return Reading(psdu, fcs_ok, start, busy_until, bit_rate, form is phy.SHORT)


def _despread(burst: Burst) -> tuple[np.ndarray, float]:
    """The candidate's symbols and carrier. Older radios seed their scramblers at will, so this is blind."""
    samples = burst.whitened(burst.candidate - _REACH, TRAINING_SYMBOLS * _PERIOD + 2 * _REACH)
    fingers = (
        samples.take(_CHIP_INDICES, axis=1).reshape(-1, phy.BARKER.size) @ phy.ALPHABETS[1][0]
    ).reshape(-1, TRAINING_SYMBOLS)
    # Two steps towards the principal component combine the paths and the antennas.
    soft = fingers[(abs(fingers) ** 2).sum(axis=1).argmax()]
    for _ in range(2):
        soft = (fingers.conj() @ soft / fingers.size) @ fingers
    turns = peak_frequency(abs(fft.fft(soft**2, _FFT_SIZE)) ** 2) / 2
    soft = soft * np.exp(-2j * np.pi * turns * np.arange(TRAINING_SYMBOLS))
    return ((soft * np.sqrt(soft @ soft).conj()).real < 0).astype(np.uint8), turns * phy.SYMBOL_RATE


def _header_bits(reader: _BitReader, form: phy.Format) -> np.ndarray | None:
    """Those that follow the delimiter. DBPSK is never read beyond where it could end."""
    bits = reader.training_bits.tobytes()
    dbpsk_header_bits = phy.HEADER_BITS if form.header_bits_per_symbol == 1 else 0
    while form.delimiter not in bits:
        if len(bits) > form.sync_bits + TRAINING_SYMBOLS:
            return None
        matched = next(n for n in range(_DELIMITER_BITS - 1, -1, -1) if bits.endswith(form.delimiter[:n]))
        bits += reader.read(_DELIMITER_BITS - matched + dbpsk_header_bits, 1).tobytes()
    head = np.frombuffer(bits.partition(form.delimiter)[2], np.uint8)
    if head.size > dbpsk_header_bits:
        return None
    return np.concatenate([head, reader.read(phy.HEADER_BITS - head.size, form.header_bits_per_symbol)])
