"""What a recovered code is: a built-in one, or the output of a short shift register."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import fft, special

from ..waveform.codes import family_members, spreading_code

_LEAST_ODDS = 100.0  # against a match by chance
_SPARE_CHIPS = 16  # beyond those that define a shift register, which must follow it too


class Match(NamedTuple):
    """A built-in code, which equals the recovered one from chip `start` on."""

    name: str
    start: int
    chips: np.ndarray  # in the recovered code's own order and sign
    is_certain: bool  # whether chance is ruled out, even if the symbols start elsewhere


def chip_llrs(soft: np.ndarray) -> np.ndarray:
    """The log-odds that each decision is right, by the second and fourth moments of the chips."""
    second, fourth = np.mean(soft**2), np.mean(soft**4)
    power = min(math.sqrt(max(1.5 * second**2 - fourth / 2, 0)), np.abs(soft).mean() ** 2)
    return 2 * math.sqrt(power) * np.abs(soft) / max(second - power, 1e-3 * second, 1e-30)


def probability_all_right(llrs: np.ndarray) -> float:
    return float(np.prod(special.expit(llrs)))


def built_in(soft: np.ndarray, start_likelihoods: np.ndarray) -> Match | None:
    """The code that differs from the chips no more than their noise explains, at the likeliest start."""
    names, length = list(dict.fromkeys(_names(soft.size))), soft.size
    if not names:
        return None
    llrs = chip_llrs(soft)
    codes = np.array([spreading_code(name) for name in names])
    sums = fft.irfft(fft.rfft(llrs * np.sign(soft)) * fft.rfft(codes).conj(), length)
    deficits = np.round((llrs.sum() - np.abs(sums)) / 2, 3)  # the log-odds of the chips that differ
    preference = deficits + 1e-4 * (start_likelihoods < start_likelihoods.max())
    row, start = np.unravel_index(preference.argmin(), preference.shape)
    surprise = (length - 1) * math.log(2) - math.log(deficits.size)  # of an exact match
    is_certain = surprise - deficits[row, start] - np.logaddexp(0, -llrs).sum() > math.log(_LEAST_ODDS)
    allowed = 10 + 3 * np.sum(llrs * special.expit(-llrs)) if is_certain else 0
    if deficits[row, start] > allowed:
        return None
    return Match(names[row], int(start), np.sign(sums[row, start]) * np.roll(codes[row], start), is_certain)


def shortest_lfsr(chips: np.ndarray) -> tuple[int, ...] | None:
    """The delays d, if few, for which each bit is the sum of the bits d earlier (Berlekamp and Massey).

    Either sign of the chips may stand for 1.
    """
    polynomial, degree = min(
        (_berlekamp_massey(sign * chips < 0) for sign in (1, -1)), key=lambda each: each[1]
    )
    if 2 * degree + min(_SPARE_CHIPS, chips.size // 3) > chips.size:
        return None
    return tuple(delay for delay in range(1, degree + 1) if polynomial >> delay & 1)


def _berlekamp_massey(bits: np.ndarray) -> tuple[int, int]:
    polynomial = previous = 1
    degree, gap, history = 0, 1, 0
    for index, bit in enumerate(bits.tolist()):
        history = history << 1 | bit
        if (polynomial & history).bit_count() % 2:
            corrected = polynomial ^ previous << gap
            if 2 * degree <= index:
                previous, degree, gap = polynomial, index + 1 - degree, 0
            polynomial = corrected
        gap += 1
    return polynomial, degree


def _names(length: int) -> Iterator[str]:
    families = ["gps", "sbas", "qzss"] if length == spreading_code("gps:1").size else []
    families += [f"barker:{length}", f"walsh:{length}"] if length < 256 else []
    if length & (length + 1) == 0:
        families += [f"{family}:{length.bit_length()}" for family in ("m-sequence", "gold", "kasami")]
    for family in families:
        with contextlib.suppress(ValueError):  # Not every family has codes of every length.
            yield from family_members(family)
