"""Frames to IQ, for tests and examples."""

from __future__ import annotations

import numpy as np

from .. import checks
from .sniffer import MAX_SAMPLE_RATE, STANDARDS


def modulate_frame(
    standard: str,
    data: bytes,
    *,
    sample_rate: float,
    bit_rate: float | None = None,
    short_preamble: bool = False,
) -> np.ndarray:
    """The complex64 samples, of unit power, of one frame that a `Sniffer` can receive.

    Args:
        standard: "802.15.4" or "802.11b".
        data: the MAC frame. Its FCS is added.
        sample_rate: in Hz. No filter comes before the sampling.
        bit_rate: for 802.11b, 1e6 or 2e6. By default it is the lowest that the preamble allows.
        short_preamble: 802.11b's.
    """
    chosen = STANDARDS[checks.choice("standard", standard, STANDARDS)]
    if not isinstance(data, bytes | bytearray):
        raise ValueError(f"data must be bytes, not {type(data).__name__}")
    step = checks.number("sample_rate", sample_rate, chosen.chip_rate, MAX_SAMPLE_RATE) / chosen.chip_rate
    is_short = checks.flag("short_preamble", short_preamble)
    return chosen.modulate(bytes(data), step, bit_rate, is_short).astype(np.complex64)
