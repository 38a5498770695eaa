"""The per-symbol loop around a Filter, in plain NumPy. Twin of lib/receiver/engine.simd.cc."""

from __future__ import annotations

import numpy as np

from .algorithms import ALGORITHMS
from .filter import Design
from .guard import GOOD, SUSPECT, UNUSABLE, Guard
from .link import Link
from .windows import Layout

_OUTAGE = 32  # unusable windows in a row that end the lock
_ABSURD = 1e12  # an output power that only a broken filter gives


class Engine:
    def __init__(self, layout: Layout, design: Design) -> None:
        self._layout, self._design = layout, design
        self._forgetting_factor = design.forgetting_factor
        self._guard = Guard()
        self._past_faults = 0
        self.reset()

    def reset(self) -> None:
        self._reset_filter()
        self._past_faults += self._guard.faults
        self._guard = Guard()
        self._links = [Link(self._design.qpsk, self._layout.differential) for _ in range(self._design.users)]
        self._unusable = 0

    def run(
        self,
        chips: np.ndarray,
        first: int,
        known: np.ndarray | None,
        soft: np.ndarray,
        training: bool,
        frozen: bool,
    ) -> int:
        """Fill `soft` from sample `first` on. Returns the symbols made: a change of lock ends the run."""
        known = np.zeros(soft.shape) if known is None else known
        for i in range(soft.shape[1]):
            start = first + i * self._layout.spreading_gain
            verdict, window = self._guard.admit(
                self._layout.windows(chips[:, start : start + self._layout.span])[0]
            )
            outputs, reliable = self._estimate(window, verdict)
            locks, symbols = [link.lock for link in self._links], np.empty_like(outputs)
            for user, link in enumerate(self._links):
                if self._unusable >= _OUTAGE:
                    link.interrupt()
                soft[user, i], symbols[user] = link.receive(
                    outputs[user], complex(known[user, i]), training, reliable
                )
            if reliable and not frozen:
                self._filter.adapt(window, symbols, bool(known[0, i]))
            if locks != [link.lock for link in self._links]:
                return i + 1
        return soft.shape[1]

    def quality(self, user: int) -> tuple[float, int, int]:
        """SINR, lock and rank."""
        return self._links[user].sinr, self._links[user].lock, self._filter.rank(user)

    def faults(self) -> int:
        return self._past_faults + self._guard.faults

    def weights(self) -> np.ndarray:
        return self._filter.weights() * self._guard.gain * np.conj([[link.rotation] for link in self._links])

    def set_forgetting_factor(self, value: float) -> None:
        self._forgetting_factor = self._filter.forgetting_factor = value

    def _reset_filter(self) -> None:
        self._filter = ALGORITHMS[self._design.algorithm].plain(self._design)
        self._filter.forgetting_factor = self._forgetting_factor

    def _estimate(self, window: np.ndarray, verdict: int) -> tuple[np.ndarray, bool]:
        """The filter's outputs, and whether the window can be learnt from."""
        self._unusable = self._unusable + 1 if verdict == UNUSABLE else 0
        if verdict != UNUSABLE:
            outputs = self._filter.estimate(window).astype(complex)
            power = float(np.sum(np.abs(outputs) ** 2))
            if power < _ABSURD:
                if verdict == SUSPECT:
                    self._guard.observe(power / outputs.size)
                return outputs, verdict == GOOD
            self._reset_filter()
            self._guard.faults += 1
        return np.zeros(self._design.users, complex), False
