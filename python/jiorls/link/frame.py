"""Version 0 of the link's frame: bytes to symbols, and LLRs to bytes. docs/link.md defines it."""

from __future__ import annotations

import hashlib
import os
import zlib
from typing import Any, NamedTuple

import numpy as np

from .. import checks
from ..files.symbols import load_code
from ..waveform.framing import Framing
from ..waveform.mapping import BitMapping
from .convolutional import ConvolutionalCode, coded_length

VERSION = 0
MAX_BYTES = 2047  # that the 11 bits of the header hold
TRAINING_LENGTH, PILOT_PERIOD = 128, 16  # symbols
_HEADER_CHECK, _PAYLOAD_CHECK = 2, 4  # bytes
_HEADER_BITS = coded_length(8 * (2 + _HEADER_CHECK))


class Fields(NamedTuple):
    """What a header says."""

    coded: bool
    size: int  # of the payload, in bytes

    def packed(self) -> bytes:
        return (VERSION << 12 | self.coded << 11 | self.size).to_bytes(2, "big")

    @property
    def bits(self) -> int:
        """That follow the training, pilots aside."""
        plain = 8 * (self.size + _PAYLOAD_CHECK)
        return _HEADER_BITS + (coded_length(plain) if self.coded else plain)


class Frame:
    """One user's frames. Training, pilots, whitening and checks all follow from the code.

    LLRs are ln P(0)/P(1) of the bits after the training, without the pilots.

    Attributes:
        chips: the code, at unit power.
        header_symbols: those after the training, pilots included, that it takes to read the header.
    """

    def __init__(self, code: Any, modulation: str) -> None:
        self.chips = _checked_chips(code)
        self._mapping = mapping = BitMapping(checks.choice("modulation", modulation, ("bpsk", "qpsk")))
        known = (TRAINING_LENGTH + 1) * mapping.bits_per_symbol
        key = hashlib.shake_128(_name_of(self.chips)).digest(
            4 + (known + Fields(True, MAX_BYTES).bits + 7) // 8
        )
        self._seed, bits = zlib.crc32(key[:4]), _bits(key[4:])
        points, self._whitening = mapping.points_of(bits[:known]), bits[known:]
        self.framing = Framing(modulation, points[:-1], points[-1:], PILOT_PERIOD)
        self._code = ConvolutionalCode(8 * (MAX_BYTES + _PAYLOAD_CHECK))
        self.header_symbols = self.symbols_for(_HEADER_BITS)

    def symbols_for(self, bits: int) -> int:
        """Those that carry so many bits after the training, with the pilots between them."""
        data = bits // self._mapping.bits_per_symbol
        return data + (data - 1) // (PILOT_PERIOD - 1)

    def symbols(self, payload: bytes, coded: bool) -> np.ndarray:
        """The whole frame, from its training on."""
        fields = Fields(coded, checked_size(payload))
        header = fields.packed()
        body = _bits(payload + self._check(header + payload))
        bits = np.append(
            self._code.encode(_bits(header + self._check(header)[:_HEADER_CHECK])),
            self._code.encode(body) if coded else body,
        )
        symbols = self.framing.known(0, TRAINING_LENGTH + self.symbols_for(bits.size))
        symbols[symbols == 0] = self._mapping.points_of(bits ^ self._whitening[: bits.size])
        return symbols

    def read_header(self, llrs: np.ndarray) -> Fields | None:
        """None if it is damaged, or of another version."""
        if llrs.size < _HEADER_BITS:
            return None
        found = _bytes(self._code.decode(self._unwhitened(llrs[:_HEADER_BITS])))
        word = int.from_bytes(found[:2], "big")
        fields = Fields(bool(word >> 11 & 1), word & 0x7FF)
        is_intact = found == fields.packed() + self._check(fields.packed())[:_HEADER_CHECK]
        return fields if is_intact and 1 <= fields.size <= MAX_BYTES else None

    def read_payload(self, fields: Fields, llrs: np.ndarray) -> bytes | None:
        """None if it is damaged."""
        if llrs.size != fields.bits:
            return None
        body = self._unwhitened(llrs)[_HEADER_BITS:]
        found = _bytes(self._code.decode(body) if fields.coded else body < 0)
        payload = found[: fields.size]
        return payload if found[fields.size :] == self._check(fields.packed() + payload) else None

    def _check(self, data: bytes) -> bytes:
        return zlib.crc32(data, self._seed).to_bytes(4, "little")

    def _unwhitened(self, llrs: np.ndarray) -> np.ndarray:
        return np.where(self._whitening[: llrs.size], -llrs, llrs)


def checked_size(payload: bytes) -> int:
    if not 1 <= len(payload) <= MAX_BYTES:
        raise ValueError(f"a packet must have from 1 to {MAX_BYTES} bytes, not {len(payload)}")
    return len(payload)


def _checked_chips(code: Any) -> np.ndarray:
    if isinstance(code, str | os.PathLike):
        code = load_code(code, checks.MAX_SPREADING_GAIN)
    chips = checks.vector("code", code)
    checks.integer("the length of code", chips.size, 1, checks.MAX_SPREADING_GAIN)
    if not chips.any():
        raise ValueError("code must not be all zeros")
    chips /= np.abs(chips).max()
    return chips / np.sqrt(np.mean(np.abs(chips) ** 2))


def _name_of(chips: np.ndarray) -> bytes:
    """The same at any scale and phase of the code, as the signal is."""
    sizes = np.abs(chips) / np.abs(chips).max()
    first = chips[np.argmax(sizes > 0.9)]
    return np.rint((100 * chips / first).view(float)).astype(np.int8).tobytes()


def _bits(data: bytes) -> np.ndarray:
    return np.unpackbits(np.frombuffer(data, np.uint8))


def _bytes(bits: np.ndarray) -> bytes:
    return np.packbits(bits).tobytes()
