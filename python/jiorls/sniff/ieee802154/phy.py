"""The O-QPSK PHY's symbols and frame."""

from __future__ import annotations

import binascii

import numpy as np

CHIP_RATE = 2e6
BIT_RATE = 250_000
CHIPS = 32  # in a symbol, which holds four bits
PREAMBLE_SYMBOLS = 8
SYNC_HEADER = bytes([0, 0, 0, 0, 0xA7])  # the preamble, and the start-of-frame delimiter
LENGTH_MASK = 0x7F
FCS_BYTES = 2
LEAST_LENGTH = 4  # bytes, with the FCS

_FIRST_SEQUENCE = "11011001110000110101001000101110"
_REVERSED_BITS = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def _sequences() -> np.ndarray:
    """Symbols 1 to 7 are symbol 0, four chips later each. 8 to 15 are those with their odd chips inverted."""
    first = np.array([2 * int(chip) - 1 for chip in _FIRST_SEQUENCE])
    shifted = np.array([np.roll(first, 4 * symbol) for symbol in range(8)])
    return np.vstack([shifted, shifted * np.resize([1, -1], CHIPS)])


SEQUENCES = _sequences()
# Even chips go on I and odd ones on Q. Turned back by a quarter turn more for each chip, all are real.
ROTATION = 0.25
ALPHABET = (SEQUENCES * np.resize([1, 1, -1, -1], CHIPS)).astype(np.complex64)


def symbols_of(data: bytes) -> np.ndarray:
    octets = np.frombuffer(data, np.uint8)
    return np.column_stack([octets & 15, octets >> 4]).ravel()


def bytes_of(symbols: np.ndarray) -> bytes:
    return (symbols[::2] | symbols[1::2] << 4).tobytes()


def fcs(data: bytes) -> bytes:
    """The ITU-T CRC-16, over bits that are sent lowest first."""
    return binascii.crc_hqx(data.translate(_REVERSED_BITS), 0).to_bytes(2, "big").translate(_REVERSED_BITS)
