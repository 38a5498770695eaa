"""Bit errors and SINR of soft symbols, against those sent."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..products import vdot
from ..waveform.constellation import BITS_PER_SYMBOL

_LIMIT_DB = 100  # Displays cannot take infinities.


@dataclass(frozen=True)
class Score:
    """Sums over some symbols. The scores of two stretches add up to that of both."""

    bits: int = 0
    errors: int = 0
    sent_energy: float = 0.0
    soft_energy: float = 0.0
    correlation: complex = 0j

    @staticmethod
    def of(soft: np.ndarray, sent: np.ndarray, modulation: str) -> Score:
        """A sent 0 is not counted. A soft symbol that is 0, NaN or Inf decides nothing, and so is wrong."""
        counted = np.isfinite(sent) & (sent != 0)
        soft, sent = soft[counted].astype(complex), sent[counted].astype(complex)
        soft[~np.isfinite(soft)] = 0
        parts = (np.real, np.imag)[: BITS_PER_SYMBOL[modulation]]
        errors = sum(int(np.count_nonzero(part(soft) * part(sent) <= 0)) for part in parts)
        sent_energy, soft_energy = (float(vdot(each, each).real) for each in (sent, soft))
        return Score(len(parts) * sent.size, errors, sent_energy, soft_energy, complex(vdot(sent, soft)))

    def __add__(self, other: Score) -> Score:
        return Score(*(a + b for a, b in zip(vars(self).values(), vars(other).values(), strict=True)))

    @property
    def ber(self) -> float:
        """NaN while nothing has been counted."""
        return self.errors / self.bits if self.bits else math.nan

    @property
    def sinr_db(self) -> float:
        """The part of the soft symbols that is a multiple of the sent ones, over the rest; NaN likewise."""
        if not self.bits:
            return math.nan
        signal = abs(self.correlation) ** 2 / self.sent_energy
        if not signal:
            return -_LIMIT_DB
        disturbance = max(self.soft_energy - signal, signal * 10 ** (-_LIMIT_DB / 10))
        return max(10 * math.log10(signal / disturbance), -_LIMIT_DB)

    def __str__(self) -> str:
        return f"BER {self.ber:.2e} ({self.errors} errors in {self.bits} bits), SINR {self.sinr_db:.1f} dB"
