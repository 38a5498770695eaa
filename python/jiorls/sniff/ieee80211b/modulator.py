"""From bytes to IQ."""

from __future__ import annotations

import math

import numpy as np

from ...uplink.pulse import root_raised_cosine
from . import phy

_ROLLOFF = 0.7
_PULSE_REACH = 4  # chips on either side of a peak


def modulate(
    data: bytes, samples_per_chip: float, bit_rate: float | None, short_preamble: bool
) -> np.ndarray:
    """A frame of `data` and its FCS."""
    form, rates = (phy.SHORT, phy.BIT_RATES[1:]) if short_preamble else (phy.LONG, phy.BIT_RATES)
    if bit_rate is not None and bit_rate not in rates:
        raise ValueError(
            f"with this preamble, bit_rate must be {' or '.join(map(str, rates))}, not {bit_rate}"
        )
    psdu, rate = data + phy.fcs(data), int(bit_rate or rates[0])
    if not phy.LEAST_LENGTH <= len(psdu) <= phy.MOST_LENGTH:
        raise ValueError(f"an 802.11b frame holds 10 to 4091 bytes before its FCS, not {len(data)}")
    bits_per_symbol = rate // phy.SYMBOL_RATE
    header = phy.header(rate, 8 * len(psdu) // bits_per_symbol)
    return shaped(chips_of(form, header, phy.bits_of(psdu), bits_per_symbol), samples_per_chip)


def chips_of(form: phy.Format, header: np.ndarray, payload: np.ndarray, bits_per_symbol: int) -> np.ndarray:
    preamble = [form.sync_bit] * form.sync_bits + list(form.delimiter)
    near, far = phy.SCRAMBLER_TAPS
    sent = list(form.scrambler_seed)
    for bit in (*preamble, *header.tolist(), *payload.tolist()):
        sent.append(bit ^ sent[-near] ^ sent[-far])
    fields = np.split(np.array(sent[far:]), [len(preamble), len(preamble) + header.size])
    steps = map(_quarter_turns, fields, (1, form.header_bits_per_symbol, bits_per_symbol))
    return phy.ALPHABETS[2][np.concatenate(list(steps)).cumsum() % 4].ravel()


def shaped(chips: np.ndarray, samples_per_chip: float) -> np.ndarray:
    """Root-raised-cosine pulses, of which the first peaks half a chip after sample 0."""
    times = np.arange(math.ceil((chips.size + _PULSE_REACH) * samples_per_chip)) / samples_per_chip
    padded, nearest = np.pad(chips, (_PULSE_REACH, 2 * _PULSE_REACH + 1)), times.astype(int)
    samples = np.zeros(times.size, complex)
    for lag in range(-_PULSE_REACH, _PULSE_REACH + 1):
        pulses = root_raised_cosine(times - 0.5 - (nearest + lag), _ROLLOFF)
        samples += padded[nearest + lag + _PULSE_REACH] * pulses
    return samples


def _quarter_turns(bits: np.ndarray, bits_per_symbol: int) -> np.ndarray:
    return 2 * bits if bits_per_symbol == 1 else 2 * bits[::2] + (bits[::2] ^ bits[1::2])
