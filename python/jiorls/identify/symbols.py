"""The modulation, the carrier's turn and the decisions, from a matched filter's outputs."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

_SMOOTHED = 21  # symbols over which the phase and the amplitude are taken as steady
_LEAST_AMPLITUDE = 0.35  # of the usual one; a weaker symbol lies outside a burst


class Symbols(NamedTuple):
    """Attributes:
    values: the decisions, with the carrier's phase and the amplitude that they came with; 0 outside bursts.
    soft: the outputs within bursts, turned and scaled to the constellation.
    order: 2 for BPSK, 4 for QPSK.
    coherence: of the outputs to that power: 1 for a clean constellation, and about 0.2 for noise.
    turn: the carrier in cycles per symbol, up to a multiple of 1 / order.
    """

    values: np.ndarray
    soft: np.ndarray
    order: int
    coherence: float
    turn: float


def decide(outputs: np.ndarray, steps: np.ndarray) -> Symbols:
    """`steps` are the periods from each output to the next."""
    index = np.cumsum(np.r_[0, steps]).astype(int)
    bpsk, qpsk = (_decide(outputs.astype(complex), index, order) for order in (2, 4))
    # Clean BPSK is as coherent to the fourth power as to the second.
    return qpsk if qpsk.coherence > 1.05 * bpsk.coherence else bpsk


def _decide(outputs: np.ndarray, index: np.ndarray, order: int) -> Symbols:
    sizes = np.abs(outputs)
    raised = np.zeros(index[-1] + 1, complex)
    raised[index] = sizes * np.exp(1j * order * np.angle(outputs))
    lines = np.abs(fft.fft(raised, fft.next_fast_len(8 * raised.size)))
    turn = lines.argmax() / lines.size / order
    carrier = np.exp(2j * np.pi * order * turn * index)
    smooth = ndimage.uniform_filter1d(raised[index] / carrier, _SMOOTHED)
    phases = np.exp(1j * np.unwrap(np.angle(smooth)) / order + 2j * np.pi * turn * index)
    turned = outputs / phases
    points = np.exp(2j * np.pi / order * np.rint(np.angle(turned) * order / (2 * np.pi)))
    is_on = sizes > _LEAST_AMPLITUDE * np.median(sizes)
    shares = ndimage.uniform_filter1d(is_on * 1.0, _SMOOTHED).clip(1 / _SMOOTHED)
    amplitudes = ndimage.uniform_filter1d((turned / points).real * is_on, _SMOOTHED) / shares
    soft = turned[is_on] / amplitudes[is_on] * (1 if order == 2 else np.exp(0.25j * np.pi))
    coherence = float(np.abs(smooth).sum() / (sizes.sum() + 1e-30))
    return Symbols(points * phases * amplitudes * is_on, soft, order, coherence, float(turn))
