"""What can be told of a stream of soft symbols whose carrier has not been locked yet."""

from __future__ import annotations

import functools
import math
from typing import Any

import numpy as np
from scipy import fft

from ...products import vdot
from ...waveform.constellation import POINTS, decide
from .. import tuning
from ..delay_profile import peak_offset
from ..windows import energy, powers

_BINS_PER_CYCLE = 4  # over all the symbols, in a search for a line
_PRESENT_SHARE = 0.6  # of a signal's amplitude, below which a symbol counts against its presence


def strongest_line(rows: np.ndarray, reach: float) -> tuple[float, float]:
    """The frequency within ±`reach` at which the rows have most power, and that power."""
    size = fft.next_fast_len(_BINS_PER_CYCLE * rows.shape[1])
    power, frequencies = powers(fft.fft(rows, size)).sum(axis=0), fft.fftfreq(size)
    peak = int(np.where(np.abs(frequencies) <= reach, power, -1).argmax())
    between = peak_offset(power.take([peak - 1, peak, peak + 1], mode="wrap"), 1)
    return float(frequencies[peak] + between / size), float(power[peak])


def nearby_line(values: np.ndarray) -> float:
    """The frequency at which they have most power, within one cycle over all of them."""
    power = powers(_nearby_tones(values.size) @ values)
    peak = 1 + int(power[1:-1].argmax())
    return (peak + peak_offset(power, peak) - len(power) // 2) / (_BINS_PER_CYCLE * values.size)


@functools.lru_cache(16)
def _nearby_tones(count: int) -> np.ndarray:
    cycles = np.arange(-_BINS_PER_CYCLE - 1, _BINS_PER_CYCLE + 2) / _BINS_PER_CYCLE
    return np.exp(-2j * np.pi * np.outer(cycles, np.arange(count) / count)).astype(np.complex64)


def local_mean(values: np.ndarray) -> np.ndarray:
    """Over the values nearest to each, for which the carrier's phase is taken as constant."""
    span = min(tuning.CARRIER_SYMBOLS, len(values))
    sums = np.cumsum(np.concatenate([[0], values]))
    first = np.clip(np.arange(len(values)) - span // 2, 0, len(values) - span)
    return (sums[first + span] - sums[first]) / span


def powered(soft: np.ndarray, order: int) -> np.ndarray:
    """`soft` with its phase times `order`, at unit energy. Large values count no more than typical ones."""
    power = powers(soft.astype(complex))
    weights = np.minimum(power, 2 * power.mean())
    return weights * np.exp(1j * order * np.angle(soft)) / (np.linalg.norm(weights) + 1e-300)


def carrier(soft: np.ndarray, modulation: str) -> np.ndarray:
    """The phasor by which each symbol is turned, up to the constellation's symmetry (Viterbi and Viterbi)."""
    points = POINTS[modulation]
    tone = local_mean(powered(soft / points[0], points.size))
    return np.exp(1j * np.unwrap(np.angle(tone)) / points.size)


def decided(soft: np.ndarray, modulation: str) -> np.ndarray:
    """The nearest points of a constellation that turns slowly with the signal."""
    turn = carrier(soft, modulation)
    return decide(soft * turn.conj(), modulation) * turn


def decided_sinr_db(soft: np.ndarray, modulation: str) -> float:
    """Of symbols whose carrier is locked, taking the decisions as right."""
    signal = float(vdot(decide(soft, modulation), soft).real) ** 2 / max(soft.size, 1)
    return float(10 * np.log10(signal / max(energy(soft) - signal, 1e-8 * signal))) if signal else -40.0


def present_run(soft: np.ndarray, modulation: str, within: slice = slice(None)) -> slice:
    """The one run of symbols that best stands out from what lies before and after, starting from `within`."""
    sizes = (soft * decided(soft, modulation).conj()).real
    for _ in range(3):
        level = sizes[within].mean()
        # Symbols much too large are noise that the filter is not made for, and no sign of the signal.
        gathered = np.cumsum(
            np.pad(
                (1 - _PRESENT_SHARE) * level - abs(sizes - level) * np.where(sizes > level, 0.2, 1), (1, 0)
            )
        )
        last = max(int((gathered - np.minimum.accumulate(gathered)).argmax()), 1)
        within = slice(int(gathered[:last].argmin()), last)
    return within


def absent_symbols(soft: np.ndarray, training: np.ndarray) -> int:
    """How many of the training's first symbols clearly never reached the air."""
    if abs(soft[0]) > _PRESENT_SHARE:
        return 0
    wiped = soft[: training.size] * training[: soft.size].conj()
    tails = powers(np.cumsum(wiped[::-1], dtype=complex)[::-1]) / np.arange(wiped.size, 0, -1)
    left = (1 + tuning.UNEXPLAINED_FLOOR) * energy(wiped) - tails + 1e-300
    first = int(left.argmin())
    return first if wiped.size * math.log(left[0] / left[first]) > tuning.GAIN_STEP_COST else 0


def alignment_evidence(soft: np.ndarray, training: np.ndarray) -> float:
    """ln P(`training` starts at the first symbol) / P(it starts at the likeliest later one).

    A short sequence resembles itself at some shifts, and such a sidelobe comes before the true start.
    """
    explained = powers(np.correlate(soft, training, "full")[soft.size - 1 :]) / np.arange(soft.size, 0, -1)
    left = (1 + 1e-4) * energy(soft) - explained + 1e-300
    return float(soft.size * np.log(left[1:].min(initial=np.inf) / left[0]) + np.log(soft.size))


def training_evidence(soft: np.ndarray, training: np.ndarray, symmetry: int) -> float:
    """ln P(`training` was sent) / P(the likeliest other symbols were), with gain and noise unknown.

    Data that nearly match the training fit it far better than noise would, but fit their own decisions
    better. Twin of lib/frontend/evidence.simd.cc.
    """
    soft, counts = soft.astype(complex), np.arange(1, soft.size)
    total, choice = energy(soft), math.log(symmetry)

    def cost(unexplained: Any) -> Any:
        return soft.size * np.log(unexplained + tuning.UNEXPLAINED_FLOOR * total + 1e-300)

    def edges(symbols: np.ndarray) -> list[np.ndarray]:
        """The energy that they explain in the first few places, and in the last few."""
        wiped = soft * symbols.conj()
        return [powers(np.cumsum(each)[:-1]) / counts for each in (wiped, wiped[::-1])]

    def least_cost(symbols: np.ndarray) -> float:
        """With a gain that changes slowly, or that steps once."""
        wiped, (head, tail) = soft * symbols.conj(), edges(symbols)
        stepped = cost(total - (head + tail[::-1]).max(initial=0)) + tuning.GAIN_STEP_COST
        return min(cost(energy(wiped - local_mean(wiped))), stepped)

    decisions = decide(soft * local_mean(soft * training.conj()).conj(), "qpsk" if symmetry == 4 else "bpsk")
    # The other symbols may also fill only the first or the last few places, as at the edge of a burst.
    at_edge = (cost(total - np.maximum(*edges(decisions))) + counts * choice).min(initial=np.inf)
    return float(min(least_cost(decisions) + soft.size * choice, at_edge) - least_cost(training))
