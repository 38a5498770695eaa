"""Tests of whether a lead holds symbols.

Both look at phases that the surveys, which use second-order statistics, cannot have favoured. So their
distribution on noise is known whatever its level or colour, and their thresholds are probabilities.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage, special

from ..waveform.constellation import POINTS, decide
from .settings import Settings
from .surveys import Lead

_SMOOTHING = 33  # symbols over which the carrier's phase is taken as constant


class Detection(NamedTuple):
    lead: Lead
    first: int  # the symbol of the block at which `reference` starts
    frequency: float  # cycles per symbol
    reference: np.ndarray  # the signal's values, of unit size, once `frequency` is removed
    strength: float


def find_training(lead: Lead, training: np.ndarray, false_alarm: float) -> Detection | None:
    """Where `training` is, if the streams explain more of it than chance would at any one start."""
    streams, length = _centred(lead, lead.streams), training.size
    # Products of neighbours do not depend on frequency, so one correlation names the start to test.
    products = streams[:, 1:] * streams[:, :-1].conj()
    products = np.vstack([products, products.sum(axis=0)])
    size, starts = fft.next_fast_len(products.shape[1]), streams.shape[1] - length + 1
    pattern = fft.fft(training[1:] * training[:-1].conj(), size).conj().astype(products.dtype)
    matches = np.abs(fft.ifft(fft.fft(products, size) * pattern)[:, :starts]) ** 2
    running = np.cumsum(np.pad(np.abs(products) ** 2, ((0, 0), (1, 0))), axis=1, dtype=float)
    energies = running[:, length - 1 :] - running[:, :starts]
    first = int((matches / (energies + 1e-3 * running[:, -1:] + 1e-30)).max(axis=0).argmax())

    basis = np.linalg.qr(streams[:, first : first + length].T)[0].T
    frequency, explained = strongest_line(basis * training.conj(), lead.reach)
    threshold = 1 - special.betaincinv(
        length - len(basis), len(basis), false_alarm / (8 * lead.reach * length)
    )
    if explained / length < threshold:
        return None
    return Detection(lead, first, lead.frequency + frequency, training, explained / length)


def find_symbols(settings: Settings, lead: Lead, false_alarm: float) -> Detection | None:
    """The stretch in which a stream keeps to the constellation: raised to its order, it is then a tone."""
    order, streams = settings.order, _centred(lead, lead.streams[: 1 if lead.is_certain else 2])
    reach = min(lead.reach * order, 0.5)
    lines = [strongest_line(_powered(stream, order)[None], reach) for stream in streams]
    best = max(range(len(lines)), key=lambda index: lines[index][1])
    frequency, height = lines[best][0] / order, lines[best][1]
    cells = 8 * reach * streams.size
    if height < math.log(cells / false_alarm) and not lead.is_certain:
        return None

    turn = np.exp(-2j * np.pi * frequency * np.arange(streams.shape[1]))
    soft, whitened = streams[best] * turn, _centred(lead, lead.whitened) * turn
    for _ in range(3):
        gains = _decided(soft, settings) * _is_present(soft, settings)
        soft = (whitened @ gains.conj()).conj() @ whitened
    present = np.flatnonzero(_is_present(soft, settings))
    reference = _decided(soft, settings)[present]
    left = strongest_line(reference[None] ** order, 0.02)[0] / order
    reference *= np.exp(-2j * np.pi * left * np.arange(reference.size))
    return Detection(lead, int(present[0]), lead.frequency + frequency + left, reference, height)


def _centred(lead: Lead, streams: np.ndarray) -> np.ndarray:
    turn = np.exp(-2j * np.pi * lead.frequency * np.arange(streams.shape[1]))
    return streams * turn.astype(np.complex64)


def _powered(soft: np.ndarray, order: int) -> np.ndarray:
    """`soft` with its phase times `order`, at unit energy. Large values count no more than typical ones."""
    power = np.abs(soft).astype(float) ** 2
    weights = np.minimum(power, 2 * power.mean())
    return weights * np.exp(1j * order * np.angle(soft)) / (np.linalg.norm(weights) + 1e-300)


def strongest_line(rows: np.ndarray, reach: float) -> tuple[float, float]:
    """The frequency within ±`reach` at which the rows have most power, and that power."""
    size = fft.next_fast_len(4 * rows.shape[1])
    power, frequencies = (np.abs(fft.fft(rows, size)) ** 2).sum(axis=0), fft.fftfreq(size)
    peak = int(np.where(np.abs(frequencies) <= reach, power, -1).argmax())
    below, at, above = power[peak - 1], power[peak], power[(peak + 1) % size]
    between = (above - below) / (2 * (2 * at - below - above)) if at > max(below, above) else 0
    return float(frequencies[peak] + between / size), float(at)


def _decided(soft: np.ndarray, settings: Settings) -> np.ndarray:
    """The nearest points of a constellation that turns slowly with the signal."""
    order, point = settings.order, POINTS[settings.modulation][0]
    tone = ndimage.uniform_filter1d(_powered(soft / point, order), _SMOOTHING, mode="constant")
    turn = np.exp(1j * np.unwrap(np.angle(tone)) / order)
    return decide(soft * turn.conj(), settings.modulation) * turn


def _is_present(soft: np.ndarray, settings: Settings) -> np.ndarray:
    """Flags for the one run of symbols that best stands out from what lies before and after."""
    sizes = (soft * _decided(soft, settings).conj()).real
    first, last = 0, sizes.size
    for _ in range(3):
        gathered = np.cumsum(np.pad(sizes - 0.6 * sizes[first:last].mean(), (1, 0)))
        last = max(int((gathered - np.minimum.accumulate(gathered)).argmax()), 1)
        first = int(gathered[:last].argmin())
    flags = np.zeros(sizes.size, bool)
    flags[first:last] = True
    return flags
