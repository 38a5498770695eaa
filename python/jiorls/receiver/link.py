"""One user's decisions, phase ambiguity, SINR and lock. Twin of lib/receiver/link.h."""

from __future__ import annotations

import numpy as np

from ..waveform.constellation import decide
from .status import HELD, LOST, UNSURE

_MEMORY = 128  # symbols
_CLIP = 3
_GAUSSIAN, _LOSING = 0.6366, 0.69  # see `_measure`
_PATIENCE = 500  # symbols without lock after which only known symbols restore it
_SLIP_EVIDENCE = 1.25  # a little more than one BPSK pilot can give


class Link:
    def __init__(self, qpsk: bool, differential: bool) -> None:
        self._modulation, self._differential = "qpsk" if qpsk else "bpsk", differential
        self._reference = self._previous = self._decide(1)
        self._turns = np.array([-1, 1j, -1j] if qpsk else [-1])
        self._slips = np.zeros(self._turns.size)
        self._agreement, self._adrift, self._count = 0.0, 0, 0
        self._means = np.zeros(4)
        self.rotation, self.lock = 1 + 0j, UNSURE

    @property
    def sinr(self) -> float:
        signal, power = self._means[:2]
        return float(signal**2 / max(power - signal**2, 1e-8))

    def receive(
        self, soft: complex, known: complex, training: bool, reliable: bool
    ) -> tuple[complex, complex]:
        """From the filter's output: the user's soft symbol, and the symbol for the filter to learn from."""
        if known and not training and reliable:
            self._follow_pilot(soft * self.rotation, known)
        soft *= self.rotation
        decision = self._decide(soft)
        symbol = known or decision
        if reliable:
            self._measure(soft, symbol, training)
        if self._differential and not known:
            soft *= self._reference / self._previous
        self._previous = known if training else decision
        return soft, symbol / self.rotation

    def interrupt(self) -> None:
        """The input has gone, and the statistics describe the past."""
        self.lock, self._count, self._means = LOST, 0, np.zeros(4)

    def _decide(self, soft: complex) -> complex:
        return complex(decide(soft, self._modulation))

    def _follow_pilot(self, soft: complex, pilot: complex) -> None:
        """A CUSUM test for each turn that the filter may have slipped by."""
        self._agreement += ((self._decide(soft) / pilot).real - self._agreement) / 32
        match = soft / pilot / max(1, abs(soft))
        self._slips = np.maximum(0, self._slips + (match * self._turns - match).real / 2)
        if self._slips.max() >= _SLIP_EVIDENCE:
            self.rotation *= self._turns[self._slips.argmax()]
            self._slips[:] = 0

    def _measure(self, soft: complex, symbol: complex, training: bool) -> None:
        # One wild output in a deep fade must not hide the constellation for long.
        soft = complex(*np.clip([soft.real, soft.imag], -_CLIP, _CLIP))
        # At first the filter improves quickly, so recent symbols weigh more than in a plain mean.
        rate = 4 / (4 + self._count)
        self._count = min(self._count + 1, 4 * _MEMORY - 4)
        on_axes = soft if self._modulation == "qpsk" else soft.real
        values = (soft / symbol).real, abs(soft) ** 2, (soft / self._decide(soft)).real, abs(on_axes) ** 2
        self._means += rate * (values - self._means)

        # size² / square is 1 for a clean constellation and 2 / π for noise.
        size, square = self._means[2:]
        if self._count >= _MEMORY // 2 and size**2 <= _LOSING * square:
            self.lock = LOST
        if self.lock == HELD:
            return
        # A filter left alone for long may settle on another user, which only known symbols can tell.
        self._adrift = 0 if training else min(self._adrift + 1, _PATIENCE)
        needed = _GAUSSIAN + 1.2 / np.sqrt(min(self._count, 100))
        if size**2 > needed * square and (self._adrift < _PATIENCE or self._agreement > 0.6):
            self.lock, self._adrift = HELD, 0
