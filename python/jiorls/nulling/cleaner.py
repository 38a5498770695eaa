"""An array's samples in, one stream without the jammers out."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from .. import checks
from ..excision.exciser import Exciser
from .nuller import LOOK_AHEAD, Nuller

DEFAULT_TAPS = 21
DEFAULT_BLOCK_LENGTH = 4096
MAX_WEIGHTS = 1024  # antennas times taps
MAX_BLOCK_LENGTH = 2**20
_SAMPLES_PER_WEIGHT = 4  # in a block, at least. With fewer, the weights would fit the wanted signals too.
_LARGEST_VALUE = 1e15  # whose products can still be summed as floats


class Cleaner:
    """Removes jammers and their echoes from J antennas, and gives one stream for any receiver.

    It needs no code and no calibration, because it removes whatever stands above the noise. That includes a
    strong wanted signal. Output sample i belongs to sample i of antenna 0, however the input is cut. A sample
    that is NaN or Inf on any antenna counts as 0 on all.

    Args:
        num_antennas: J, at least 2. They share a clock. Up to J - 1 wideband jammers can be removed at once.
        num_taps: on each antenna; odd. Echoes may be up to about a quarter as many samples late.
        block_length: the samples from one set of weights to the next. Shorter blocks follow faster jammers.
        excise: remove swept and pulsed interference first, with an `Exciser`.

    Attributes:
        latency: the most samples that are held back.

    >>> from gnuradio import jiorls
    >>> uplink = jiorls.Uplink(num_antennas=4, num_users=1, ebn0_db=-3, jammer_db=50, jammer_kind="wideband")
    >>> cleaner = Cleaner(num_antennas=4)
    >>> cleaned = np.concatenate([cleaner.process(uplink.generate(50_000)), cleaner.flush()])
    >>> cleaned.shape, cleaner.removed_db() > 30
    ((50000,), True)
    """

    def __init__(
        self,
        num_antennas: int,
        *,
        num_taps: int = DEFAULT_TAPS,
        block_length: int = DEFAULT_BLOCK_LENGTH,
        excise: bool = False,
    ) -> None:
        self.num_antennas = checks.integer("num_antennas", num_antennas, 2, checks.MAX_ANTENNAS)
        self.num_taps = checks.integer("num_taps", num_taps, 1, MAX_WEIGHTS // self.num_antennas)
        if self.num_taps % 2 == 0:
            raise ValueError(f"num_taps must be odd, so that one tap is in the middle, not {num_taps}")
        shortest = _SAMPLES_PER_WEIGHT * self.num_antennas * self.num_taps
        self.block_length = checks.integer("block_length", block_length, shortest, MAX_BLOCK_LENGTH)
        self._exciser = Exciser(self.num_antennas) if checks.flag("excise", excise) else None
        self._margin = self.num_taps // 2
        self.latency = (LOOK_AHEAD + 1) * self.block_length + self._margin
        self.latency += self._exciser.latency if self._exciser else 0
        self._energy_in = self._energy_out = 0.0
        self._count_in = self._count_out = 0
        self._restart()

    def process(self, samples: Any) -> np.ndarray:
        """The complex64 output samples that the next (J, n) `samples`, real or complex, make ready."""
        rows = _finite(_antenna_rows(samples, self.num_antennas))
        self._energy_in += _energy(rows[0])
        self._count_in += rows.shape[1]
        return self._joined([*self._take(self._exciser.process(rows) if self._exciser else rows)])

    def flush(self) -> np.ndarray:
        """The samples that are still held. What comes after is a new stream."""
        pieces = [*self._take(self._exciser.flush())] if self._exciser else []
        if self._held.shape[1] > self._margin:
            block = np.pad(self._held, [(0, 0), (0, self._margin)])
            pieces += self._nuller.add(block, self._held[:, self._silence :])
        pieces += self._nuller.finish()
        self._restart()
        return self._joined(pieces)

    def removed_db(self) -> float:
        """The mean power of antenna 0 over that of the output, so far. NaN until there is any."""
        if not (self._energy_in and self._energy_out):
            return math.nan
        return 10 * math.log10(self._energy_in / self._count_in * self._count_out / self._energy_out)

    def _restart(self) -> None:
        self._nuller = Nuller(self.num_antennas, self.num_taps)
        self._silence = self._margin  # the samples at the start of `_held` that precede the stream
        self._held = np.zeros((self.num_antennas, self._silence), np.complex64)

    def _take(self, rows: np.ndarray) -> Iterator[np.ndarray]:
        held, span = np.hstack([self._held, rows]), self.block_length + 2 * self._margin
        while held.shape[1] >= span:
            block, held = held[:, :span].copy(), held[:, self.block_length :]
            yield from self._nuller.add(block, block[:, self._silence :])
            self._silence = 0
        self._held = held.copy()

    def _joined(self, pieces: list[np.ndarray]) -> np.ndarray:
        output = np.concatenate([np.empty(0, np.complex64), *pieces])
        self._energy_out += _energy(output)
        self._count_out += output.size
        return output


def _finite(rows: np.ndarray) -> np.ndarray:
    with np.errstate(over="ignore", invalid="ignore"):
        rows = np.ascontiguousarray(rows, np.complex64)
        if np.abs(rows.view(np.float32)).max(initial=0) < _LARGEST_VALUE:
            return rows
        is_usable = (np.abs(rows.real) < _LARGEST_VALUE) & (np.abs(rows.imag) < _LARGEST_VALUE)
    return np.where(is_usable.all(axis=0), rows, np.complex64(0))


def _energy(samples: np.ndarray) -> float:
    return float(np.square(samples.view(np.float32)).sum(dtype=float))


def _antenna_rows(samples: Any, num_antennas: int) -> np.ndarray:
    try:
        rows = np.atleast_2d(samples)
    except ValueError:
        raise ValueError("samples must have the same number for every antenna") from None
    if rows.ndim != 2 or len(rows) != num_antennas or rows.dtype.kind not in "iufc":
        given = f"{rows.dtype} of shape {np.shape(samples)}"
        raise ValueError(f"samples must be numbers of shape ({num_antennas}, count), not {given}")
    return rows
