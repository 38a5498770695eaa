"""The exciser as a stream."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import checks
from .blanker import Blanker
from .spectrogram import margin_for, shortest_burst

BLOCK = 32768  # samples that share one decision and one transform
DEFAULT_LONGEST_PULSE = 1024
MAX_LONGEST_PULSE = 2**16
_WORKING_SET_BYTES = 2**24


class Exciser:
    """Removes swept and pulsed jammers, by blanking cells of a short-time Fourier transform.

    Output sample i is input sample i, however the input is cut. Where no jammer shows, the two are equal. All
    antennas share one mask, which keeps the phases between them. NaN and Inf become 0.

    Args:
        longest_pulse: in samples, rounded up to a multiple of 512. Wideband energy up to this long is a
            jammer's pulse; what is 1024 samples longer is safe, as a burst of the wanted signal.

    Attributes:
        latency: the most samples that are held back.
        jammed_samples: how many of the samples so far were in blocks with a jammer.

    >>> from gnuradio import jiorls
    >>> samples = jiorls.Uplink(jammer_db=40, jammer_kind="swept", jammer_sweep_period=999).generate(50_000)
    >>> exciser = Exciser(num_antennas=2)
    >>> cleared = np.hstack([exciser.process(samples), exciser.flush()])
    >>> cleared.shape, bool(np.var(cleared) < np.var(samples) / 500)
    ((2, 50000), True)
    """

    def __init__(self, num_antennas: int, *, longest_pulse: int = DEFAULT_LONGEST_PULSE) -> None:
        self.num_antennas = checks.integer("num_antennas", num_antennas, 1, checks.MAX_ANTENNAS)
        self.longest_pulse = checks.integer("longest_pulse", longest_pulse, 1, MAX_LONGEST_PULSE)
        self._margin = margin_for(self.longest_pulse)
        self.latency = BLOCK + self._margin
        self.jammed_samples = 0
        # The last block and a margin before it are kept, since the stream's tail is judged along with them.
        self._buffer = np.empty((self.num_antennas, 2 * (BLOCK + self._margin)), np.complex64)
        # glibc returns freed memory to the system, and faults it in again for every block, which halves the
        # speed, until it has seen an allocation as large as the working set. This one touches no page.
        np.empty(_WORKING_SET_BYTES, np.uint8)
        self._restart()

    def process(self, samples: Any) -> np.ndarray:
        """The (J, m) complex64 samples that `samples` (J, n) complete. Real ones stay real in value."""
        rows = self._checked(samples)
        pieces, done = [np.empty((self.num_antennas, 0), np.complex64)], 0
        while done < rows.shape[1]:
            count = min(rows.shape[1] - done, self._given + self.latency - self._held)
            self._take(rows[:, done : done + count])
            done += count
            if self._held == self._given + self.latency:
                pieces.append(self._cleared(self._given + BLOCK))
                self._forget(self._given - self.latency)
        return np.hstack(pieces)

    def flush(self) -> np.ndarray:
        """The samples that are still held. What comes after is a new stream."""
        pieces = [np.empty((self.num_antennas, 0), np.complex64)]
        while self._given < self._held:
            pieces.append(self._cleared(min(self._given + BLOCK, self._held)))
        self._restart()
        return np.hstack(pieces)

    def _restart(self) -> None:
        self._blanker = Blanker(self.longest_pulse)
        self._given = self._held = 0  # places in the buffer

    def _checked(self, samples: Any) -> np.ndarray:
        try:
            rows = np.atleast_2d(samples)
        except ValueError:
            raise ValueError("samples must have the same number for every antenna") from None
        if rows.ndim != 2 or len(rows) != self.num_antennas or rows.dtype.kind not in "iufc":
            given = f"{rows.dtype} of shape {np.shape(samples)}"
            raise ValueError(f"samples must be numbers of shape ({self.num_antennas}, count), not {given}")
        return rows

    def _take(self, rows: np.ndarray) -> None:
        taken = self._buffer[:, self._held : self._held + rows.shape[1]]
        with np.errstate(over="ignore", invalid="ignore"):
            taken[:] = rows
        if not all(np.isfinite(row.view(np.float32)).all() for row in taken):
            taken[~np.isfinite(taken)] = 0
        self._held += rows.shape[1]

    def _forget(self, count: int) -> None:
        if count > 0:
            self._given, self._held = self._given - count, self._held - count
            self._buffer[:, : self._held] = self._buffer[:, count : count + self._held].copy()

    def _cleared(self, stop: int) -> np.ndarray:
        """The samples up to `stop`, judged as the end of a whole block."""
        first, given, self._given = stop - BLOCK - self._margin, self._given, stop
        span = self._buffer[:, max(first, 0) : min(stop + self._margin, self._held)]
        if silence := BLOCK + 2 * self._margin - span.shape[1]:
            span = np.pad(span, [(0, 0), (max(-first, 0), silence - max(-first, 0))])
        # Between the silence on either side, a very short stream would itself look like a pulse.
        cleared = self._blanker.clear(span) if self._held >= shortest_burst(self.longest_pulse) else None
        self.jammed_samples += 0 if cleared is None else stop - given
        return (span if cleared is None else cleared)[:, given - first : stop - first].astype(np.complex64)
