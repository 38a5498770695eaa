"""What a linear filter can do at one symbol when every user's channel is known."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtr

from ..products import vdot
from ..uplink.uplink import Uplink
from ..waveform.constellation import POINTS


class KnownChannel:
    """Equation (21) at one symbol, as r = G b + n. The wanted symbol is the first entry of b."""

    def __init__(self, uplink: Uplink, symbol: int) -> None:
        n, first = uplink.spreading_gain, max(symbol - 1, 0)
        signatures = uplink.signatures(symbol + 2 - first, first)
        now, overlap = signatures[:, -2], uplink.channel_length - 1
        before, after = np.zeros_like(now), np.zeros_like(now)
        if symbol:
            before[..., :overlap] = signatures[:, 0, :, n:]
        after[..., n:] = signatures[:, -1, :, :overlap]
        self.mixing = np.concatenate([now, before, after]).reshape(3 * len(now), -1).T
        self.noise_power, self.modulation = uplink.noise_power, uplink.modulation

    def mmse_filter(self) -> np.ndarray:
        g = self.mixing
        gram = g.conj().T @ g + self.noise_power * np.eye(g.shape[1])
        return g @ np.linalg.solve(gram, np.eye(len(gram))[0])

    def sinr(self, w: np.ndarray) -> float:
        powers = np.abs(w.conj() @ self.mixing) ** 2
        return float(powers[0] and powers[0] / (powers[1:].sum() + self.noise_power * vdot(w, w).real))

    def error_probability(self, w: np.ndarray, symbols: np.ndarray) -> float:
        """The bit error rate of wᴴr over the columns b of `symbols`, with the noise integrated exactly."""
        outputs = w.conj() @ self.mixing @ symbols
        margins = outputs.real * np.sign(symbols[0].real)
        if self.modulation == "qpsk":
            margins = np.concatenate([margins, outputs.imag * np.sign(symbols[0].imag)])
        return float(ndtr(-margins / np.sqrt(self.noise_power / 2 * vdot(w, w).real)).mean())

    def draw_symbols(self, count: int, random: np.random.Generator) -> np.ndarray:
        return random.choice(POINTS[self.modulation], (self.mixing.shape[1], count))
