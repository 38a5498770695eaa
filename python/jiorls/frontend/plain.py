"""The kernel's loops over samples, in plain NumPy. lib/frontend/frontend.h describes them."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view


def remove_dc(
    samples: np.ndarray, first: int, last: int, states: np.ndarray, block: int, memory: int, largest: float
) -> None:
    for row, state in zip(samples, states, strict=True):
        dc, averaged, pending, at = np.complex64(complex(*state[:2])), int(state[2]), int(state[3]), first
        while at < last:
            size = min(max(averaged, 1), block)
            part = row[at : min(at + size - pending, last)]
            part[:] = np.where((abs(part.real) < largest) & (abs(part.imag) < largest), part, dc) - dc
            at, pending = at + part.size, pending + part.size
            if pending == size:
                left = row[at - size : at].astype(complex)
                if abs(complex(dc)) ** 2 > 2 * np.mean(abs(left + dc) ** 2):
                    averaged = 0
                averaged, pending = min(averaged + size, memory), 0
                dc = np.complex64(dc + left.sum() / averaged)
        state[:] = dc.real, dc.imag, averaged, pending


def resample(
    chips: np.ndarray,
    samples: np.ndarray,
    first: int,
    last: int,
    table: np.ndarray,
    anchor: int,
    start: float,
    step: float,
    phase: float,
    frequency: float,
    first_chip: int,
) -> None:
    whole, fraction = np.divmod(start + step * (first_chip + np.arange(chips.shape[1])), 1)
    offsets = whole.astype(int)[:, None] + np.arange(table.shape[1])
    weights = table[(fraction * (len(table) - 1) + 0.5).astype(int), :, 0]
    weights = weights * np.exp(-2j * np.pi * (phase + frequency * offsets))
    is_held = (anchor + offsets >= first) & (anchor + offsets < last)
    taken = samples.take(anchor + offsets, axis=1, mode="clip") if last > first else np.zeros(1)
    chips[:] = np.sum(np.where(is_held, taken, 0) * weights, axis=-1)


def correlate_paths(gains: np.ndarray, samples: np.ndarray, replica: np.ndarray, spacing: int) -> None:
    blocks = samples.reshape(len(samples), len(gains), -1)
    gains[:] = np.einsum("jbt,btk->bjk", blocks, _taps(gains, replica, spacing).conj())


def add_paths(gains: np.ndarray, samples: np.ndarray, replica: np.ndarray, spacing: int) -> None:
    samples += np.einsum("bjk,btk->jbt", gains, _taps(gains, replica, spacing)).reshape(samples.shape)


def _taps(gains: np.ndarray, replica: np.ndarray, spacing: int) -> np.ndarray:
    blocks, _, taps = gains.shape
    return sliding_window_view(replica, (taps - 1) * spacing + 1)[:, ::-spacing].reshape(blocks, -1, taps)
