"""How bits ride on BPSK and QPSK: in this project's convention, or in that of a GNU Radio constellation."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import checks
from .constellation import BITS_PER_SYMBOL, POINTS, decide

# The points of digital.constellation_bpsk, _qpsk and _dqpsk, and which of them each value of the bits picks.
_STOCK = {
    "gr-bpsk": ([-1, 1], [0, 1]),
    "gr-qpsk": ([-1 - 1j, 1 - 1j, -1 + 1j, 1 + 1j], [0, 1, 2, 3]),
    "gr-dqpsk": ([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j], [0, 1, 3, 2]),
}
MODULATIONS = (*POINTS, *_STOCK)
_TOLERANCE = 0.025  # of a point, relative to its size: enough for one that was typed to two digits


class BitMapping:
    """A modulation and the meaning of its bits.

    The engine works on ±1 or (±1 ± j) / √2 whatever the mapping, and all methods but `engine_points` take its
    output. With "bpsk" and "qpsk", a bit is 0 on the positive side of its axis, I before Q, and an LLR is
    ln P(0)/P(1). With GNU Radio's constellations, bits are those of its generic demodulator, the highest
    first, and an LLR is ln P(1)/P(0), as its FEC decoders expect.

    Args:
        modulation: one of `MODULATIONS`, a constellation object of gr-digital, or another `BitMapping`.

    Attributes:
        modulation: "bpsk" or "qpsk".
        name: as in `MODULATIONS`; for a constellation that is none of them, "gr-custom-" and `modulation`.
        bits_per_symbol: 1 or 2.
        reference: the first point, as the engine sees it. In differential coding it stands for no change.
        is_rotational: whether the points are listed around the circle, as differential coding needs.
    """

    def __init__(self, modulation: Any = "bpsk") -> None:
        if isinstance(modulation, BitMapping):
            modulation = modulation._source
        elif all(callable(getattr(modulation, name, None)) for name in _METHODS):
            modulation = _read(modulation)
        else:
            modulation = checks.choice("modulation, unless it is a constellation,", modulation, MODULATIONS)
        self._source: str | tuple[list[complex], list[int]] = modulation
        is_own = isinstance(modulation, str) and modulation in POINTS
        if is_own:
            points, indices = POINTS[modulation], list(range(POINTS[modulation].size))
        else:
            points, indices = _STOCK[modulation] if isinstance(modulation, str) else modulation
        self.modulation = "bpsk" if len(points) == 2 else "qpsk"
        self.bits_per_symbol = BITS_PER_SYMBOL[self.modulation]
        self._given = np.array(points, complex) / abs(points[0])
        self.reference = complex(decide(self._given[0] * np.exp(1e-3j), self.modulation))
        turn = self._given[0] / self.reference
        self._turn = 1 if abs(turn - 1) < 1e-6 else complex(turn)
        points = decide(self._given / self._turn, self.modulation)
        if np.abs(points * self._turn - self._given).max() > _TOLERANCE or len(set(points)) < len(points):
            raise ValueError(f"modulation must be BPSK or QPSK, but its points are {self._given.round(2)}")
        self.is_rotational = is_own or bool(np.allclose(points[1] / points[0], np.roll(points, -1) / points))
        self._sign = 1 if is_own else -1  # of the LLR of a sure 0
        self._parts = _parts(points[list(indices)], self.bits_per_symbol)
        same = (name for name, stock in _STOCK.items() if self._is_like(stock, indices))
        self.name = modulation if isinstance(modulation, str) else next(same, f"gr-custom-{self.modulation}")

    def engine_points(self, name: str, values: Any) -> np.ndarray:
        """Bits, or points of the constellation at any one scale, as the engine's exact points."""
        given = checks.vector(name, values)
        if np.isin(given, (0, 1)).all() and not given.all():  # As in a file, ones alone are points.
            if given.size % self.bits_per_symbol:
                raise ValueError(f"{name} has {given.size} bits, but QPSK needs them in pairs")
            return self.points_of(given.real.astype(int))
        with np.errstate(all="ignore"):
            scaled = given / (self._turn * np.abs(given[:1]))
        nearest = decide(scaled, self.modulation)
        off = np.flatnonzero(~(np.abs(scaled - nearest) <= _TOLERANCE))
        if off.size:
            expected = ", ".join(f"{point:.3g}" for point in self._given.round(3) + 0)
            raise ValueError(
                f"{name}[{off[0]}] = {given[off[0]]:.4g} is not a {self.modulation} point "
                f"({expected}, all at one scale; or bits)"
            )
        return nearest

    def symbols(self, soft: np.ndarray) -> np.ndarray:
        """`soft` on the constellation's axes, at unit size. For all of `MODULATIONS` it stays as it is."""
        return soft if self._turn == 1 else soft * np.complex64(self._turn)

    def bits(self, soft: np.ndarray) -> np.ndarray:
        """(..., symbols) soft symbols as (..., bits) uint8."""
        return (self._evidence(decide(soft, self.modulation)) < 0).astype(np.uint8)

    def points_of(self, bits: np.ndarray) -> np.ndarray:
        """The engine's points that carry `bits`."""
        points, places = POINTS[self.modulation], 1 << np.arange(self.bits_per_symbol)
        order = np.argsort(self.bits(points).reshape(points.size, -1) @ places)
        return points[order][bits.reshape(-1, self.bits_per_symbol) @ places]

    def llrs(self, pairs: np.ndarray) -> np.ndarray:
        """(..., bits) float32 from the engine's (..., symbols) LLRs ln P(+)/P(-) of each axis, as I + jQ."""
        return self._evidence(pairs, self._sign)

    def _evidence(self, pairs: np.ndarray, sign: int = 1) -> np.ndarray:
        """For each bit being 0, times `sign`."""
        i, q = pairs.real, pairs.imag
        result = np.empty((*pairs.shape, self.bits_per_symbol), np.float32)
        for bit, (axes, polarity) in enumerate(self._parts):
            # Without Gray coding a bit depends on both axes, and is no surer than the weaker.
            value = np.sign(i * q) * np.minimum(abs(i), abs(q)) if axes == "iq" else i if axes == "i" else q
            result[..., bit] = sign * polarity * value
        return result.reshape(*pairs.shape[:-1], pairs.shape[-1] * self.bits_per_symbol)

    def _is_like(self, stock: tuple[Any, Any], indices: Any) -> bool:
        points = np.array(stock[0]) / abs(stock[0][0])
        return list(indices) == stock[1] and bool(np.allclose(points, self._given, atol=1e-6))


_METHODS = "points", "pre_diff_code", "apply_pre_diff_code", "dimensionality"


def _read(constellation: Any) -> tuple[list[complex], list[int]]:
    points = list(checks.vector("the points of modulation", constellation.points()))
    if len(points) not in (2, 4) or not points[0] or constellation.dimensionality() != 1:
        raise ValueError(f"modulation must be BPSK or QPSK, not this constellation of {len(points)} points")
    indices = list(constellation.pre_diff_code()) if constellation.apply_pre_diff_code() else []
    if indices and sorted(indices) != list(range(len(points))):
        raise ValueError(f"the symbol map of modulation must name each point once, not {indices}")
    return points, indices or list(range(len(points)))


def _parts(points: np.ndarray, bits: int) -> list[tuple[str, int]]:
    """For each bit of a point's index: the axes whose signs multiply to give it, and that product for 0."""
    signs = {"i": np.sign(points.real), "q": np.sign(points.imag), "iq": np.sign(points.real * points.imag)}
    parts = []
    for shift in reversed(range(bits)):
        wanted = 1 - 2 * (np.arange(points.size) >> shift & 1)
        axes = max(signs, key=lambda name: abs(signs[name] @ wanted))
        parts.append((axes, int(np.sign(signs[axes] @ wanted))))
    return parts
