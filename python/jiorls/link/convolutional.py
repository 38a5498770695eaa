"""The terminated convolutional code of rate 1/2 and constraint length 7, and its interleaver."""

from __future__ import annotations

import ctypes
import functools
from typing import Any

import numpy as np
from gnuradio import fec

_CONSTRAINT_LENGTH, _POLYNOMIALS = 7, [109, 79]  # 133 and 171 in octal, which gr-fec takes in reverse
_COLUMNS = np.array([int(f"{column:05b}"[::-1], 2) for column in range(32)], np.uint8)
_MEAN_LEVEL = 56  # of the decoder's 8-bit inputs, either side of 128. Empirical: it loses least there.

_capsule = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, ctypes.c_char_p, ctypes.c_void_p)(
    ("PyCapsule_New", ctypes.pythonapi)
)


def coded_length(bits: int) -> int:
    return 2 * (bits + _CONSTRAINT_LENGTH - 1)


class ConvolutionalCode:
    """gr-fec's encoder and Viterbi decoder, called directly: a header must be read before the next symbol.

    They keep state during a call, so each thread needs its own.
    """

    def __init__(self, most_bits: int) -> None:
        code = most_bits, _CONSTRAINT_LENGTH, 2, _POLYNOMIALS, 0
        self._encoder = fec.cc_encoder_make(*code, fec.CC_TERMINATED, False)
        self._decoder = fec.cc_decoder.make(*code, 0, fec.CC_TERMINATED, False)

    def encode(self, bits: np.ndarray) -> np.ndarray:
        coded = _run(self._encoder, bits.size, bits, coded_length(bits.size))
        return coded[_interleaver(coded.size)]

    def decode(self, llrs: np.ndarray) -> np.ndarray:
        """The likeliest bits, given ln P(0)/P(1) of each coded one."""
        scale = _MEAN_LEVEL / (np.abs(llrs).mean() + 1e-30)
        levels = np.empty(llrs.size, np.uint8)
        levels[_interleaver(llrs.size)] = np.clip(128 - scale * llrs, 0, 255)
        count = (llrs.size - coded_length(0)) // 2
        return _run(self._decoder, count, levels, count)


@functools.lru_cache(16)
def _interleaver(size: int) -> np.ndarray:
    """Rows of 32 are read by columns, in bit-reversed order, so that a long fade leaves scattered gaps."""
    return np.argsort(np.resize(_COLUMNS, size), kind="stable")


def _run(coder: Any, frame_bits: int, given: np.ndarray, count: int) -> np.ndarray:
    if not coder.set_frame_size(frame_bits):
        raise ValueError(f"{frame_bits} bits are more than the code was made for")
    given, result = np.ascontiguousarray(given, np.uint8), np.empty(count, np.uint8)
    coder.generic_work(*(_capsule(each.ctypes.data, None, None) for each in (given, result)))
    return result
