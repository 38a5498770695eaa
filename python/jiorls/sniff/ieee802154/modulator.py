"""From bytes to IQ."""

from __future__ import annotations

import math

import numpy as np

from . import phy


def modulate(
    data: bytes, samples_per_chip: float, bit_rate: float | None, short_preamble: bool
) -> np.ndarray:
    """Half-sine O-QPSK of magnitude 1, for a frame of `data` and its FCS."""
    if bit_rate not in (None, phy.BIT_RATE) or short_preamble:
        raise ValueError(f"802.15.4 has one preamble, and only the bit_rate {phy.BIT_RATE}")
    psdu = data + phy.fcs(data)
    if not phy.LEAST_LENGTH <= len(psdu) <= phy.LENGTH_MASK:
        raise ValueError(f"an 802.15.4 frame holds 2 to 125 bytes before its FCS, not {len(data)}")
    chips = phy.SEQUENCES[phy.symbols_of(phy.SYNC_HEADER + bytes([len(psdu)]) + psdu)].ravel()
    peaks = np.pad(chips * np.resize([1, 1j], chips.size), (1, 2))
    whole, fraction = np.divmod(
        np.arange(math.ceil((chips.size + 1) * samples_per_chip)) / samples_per_chip, 1
    )
    index, angle = whole.astype(int), np.pi / 2 * fraction
    return peaks[index] * np.cos(angle) + peaks[index + 1] * np.sin(angle)
