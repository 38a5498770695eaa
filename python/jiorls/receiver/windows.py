"""The space-time vector r of the paper. The kernel's twin is lib/receiver/windows.h."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Layout:
    antennas: int
    spreading_gain: int
    span: int  # chips of each antenna in one window: M = N + L - 1
    despreader: np.ndarray | None  # orthonormal rows that span the codes' shifts, if the taps are too many
    real: bool  # widely linear
    differential: bool

    def symbols_in(self, samples: int) -> int:
        return max(0, (samples - self.span) // self.spreading_gain + 1)

    def samples_for(self, symbols: int) -> int:
        return (symbols - 1) * self.spreading_gain + self.span

    def windows(self, chips: np.ndarray) -> np.ndarray:
        """(symbols, taps): r for each symbol whose chips are all there."""
        view = np.lib.stride_tricks.sliding_window_view(chips, self.span, axis=1)
        windows = view[:, :: self.spreading_gain].swapaxes(0, 1).astype(complex)
        if self.despreader is not None:
            with np.errstate(invalid="ignore"):
                windows = windows @ self.despreader.conj().T
        windows = windows.reshape(len(windows), -1)
        return np.hstack([windows.real, windows.imag]).astype(complex) if self.real else windows

    def on_chips(self, weights: np.ndarray) -> np.ndarray:
        """(J, M): the filter that acts on chips as `weights` acts on r, up to taking the real part."""
        if self.real:
            in_phase, quadrature = np.split(weights, 2)
            weights = in_phase + 1j * quadrature
        rows = weights.reshape(self.antennas, -1)
        return (rows if self.despreader is None else rows @ self.despreader).astype(np.complex64)
