"""The DSSS PHY's symbols and frame. Bits are arrays of uint8, in the order in which they are sent."""

from __future__ import annotations

import binascii
import struct
import zlib
from typing import NamedTuple

import numpy as np

CHIP_RATE = 11e6
SYMBOL_RATE = 1_000_000
BARKER = np.array([1, -1, 1, 1, -1, 1, 1, 1, -1, -1, -1])
SCRAMBLER_TAPS = 4, 7
HEADER_BITS = 48
FCS_BYTES = 4
LEAST_LENGTH = 14  # bytes, of an acknowledgement
MOST_LENGTH = 4095
BIT_RATES = 1_000_000, 2_000_000
CHANNELS = {number: 2407e6 + 5e6 * number for number in range(1, 14)} | {14: 2484e6}  # Hz
_RATE_UNIT = 100_000  # bit/s, of the header's SIGNAL field

# By the bits in a symbol. Symbol k is k half turns, or k quarter turns.
ALPHABETS = {
    1: np.outer([1, -1], BARKER).astype(np.complex64),
    2: np.outer([1, 1j, -1, -1j], BARKER).astype(np.complex64),
}


class Format(NamedTuple):
    """Of a preamble and header."""

    sync_bit: int
    sync_bits: int
    delimiter: bytes  # a byte for each bit
    header_bits_per_symbol: int
    scrambler_seed: tuple[int, ...]  # the bits that count as sent before, oldest first


def bits_of(data: bytes) -> np.ndarray:
    return np.unpackbits(np.frombuffer(data, np.uint8), bitorder="little")


def bytes_of(bits: np.ndarray) -> bytes:
    return np.packbits(bits, bitorder="little").tobytes()


LONG = Format(1, 128, bits_of(struct.pack("<H", 0xF3A0)).tobytes(), 1, (0, 0, 1, 1, 0, 1, 1))
SHORT = Format(0, 56, bits_of(struct.pack("<H", 0x05CF)).tobytes(), 2, (1, 1, 0, 1, 1, 0, 0))


def header(bit_rate: int, microseconds: int, service: int = 0) -> np.ndarray:
    fields = bits_of(struct.pack("<BBH", bit_rate // _RATE_UNIT, service, microseconds))
    crc = binascii.crc_hqx(np.packbits(fields).tobytes(), 0xFFFF) ^ 0xFFFF
    return np.concatenate([fields, np.unpackbits(np.frombuffer(crc.to_bytes(2, "big"), np.uint8))])


def parsed_header(bits: np.ndarray) -> tuple[int, int] | None:
    """The bit rate, and the PSDU's duration in microseconds; None if the CRC is wrong."""
    signal, service, microseconds = struct.unpack_from("<BBH", bytes_of(bits))
    is_right = header(signal * _RATE_UNIT, microseconds, service).tobytes() == bits.tobytes()
    return (signal * _RATE_UNIT, microseconds) if is_right else None


def fcs(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(FCS_BYTES, "little")
