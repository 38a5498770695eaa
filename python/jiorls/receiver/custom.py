"""A user's own adaptive filter, and its adapter to the engines."""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from .baselines.baseline import Baseline
from .filter import Design


class Algorithm(ABC):
    """The base class of your own adaptive filter. The receiver computes y = wᴴr, and `learn` updates w.

    As `algorithm=`, give the subclass, an instance of it, or the text "FILE.py:CLASS". The receiver works on
    a fresh copy each time that it starts. It also forms the windows, makes the decisions and detects lock.

    >>> import numpy as np
    >>> from gnuradio import jiorls
    >>> class Nlms(jiorls.Algorithm):
    ...     step = 0.2
    ...     def learn(self, r, d):
    ...         error = d - np.vdot(self.w, r)
    ...         return self.w + self.step * np.conj(error) * r / np.vdot(r, r).real
    >>> uplink = jiorls.Uplink(num_antennas=2, num_users=4, seed=1)
    >>> receiver = jiorls.Receiver(2, 16, 9, uplink.training_sequences[0], algorithm=Nlms)
    >>> soft = receiver.process(uplink.generate(uplink.samples_for(1000)))
    >>> receiver.status().locked
    True

    Attributes:
        w: the complex weights, one for each tap of r. They start at zero.
        shifts: the user's code at each delay on each antenna, as the columns of a matrix with a row for
            each tap. It is None if the receiver has no code.
        is_known: whether the d given to `learn` is a known symbol, not a decision.
        forgetting_factor: the receiver's argument of that name. The class's value is its default.
        rank: the same, if the class gives it a value. None marks a full-rank filter.
        needs_code: set it to True if the algorithm cannot work without `shifts`.
        tuning: for each attribute that a study should tune, the values to try.
    """

    w: np.ndarray
    shifts: np.ndarray | None
    is_known: bool
    forgetting_factor: float = 0.998
    rank: int | None = None
    needs_code: ClassVar[bool] = False
    tuning: ClassVar[Mapping[str, Sequence[Any]]] = {}

    def start(self) -> None:
        """Set up any state of your own. This is called before the first symbol, with the attributes set."""
        return

    @abstractmethod
    def learn(self, r: np.ndarray, d: complex) -> np.ndarray:
        """Return the next w, from one window r and its symbol d.

        The window is finite and not zero. The receiver scales its input to a power of about 1 per tap.
        """


class CustomFilter(Baseline):
    """Runs a copy of an `Algorithm`, and checks what it returns. Both engines call it."""

    def __init__(self, prototype: Algorithm, design: Design) -> None:
        super().__init__(design)
        self._algorithm = algorithm = copy.deepcopy(prototype)
        algorithm.w, algorithm.forgetting_factor, algorithm.is_known = self.w, self.forgetting_factor, True
        algorithm.shifts = None if design.shifts is None else design.shifts[0].copy()
        algorithm.rank = None if prototype.rank is None else design.rank
        self._rank = algorithm.rank or design.taps
        algorithm.start()
        self._keep(algorithm.w, "start must leave in w")

    def adapt(self, window: np.ndarray, symbols: np.ndarray, known: bool) -> None:
        self.update(window.astype(complex), complex(symbols[0]), known, self.forgetting_factor)

    def update(self, r: np.ndarray, d: complex, known: bool, forgetting_factor: float) -> np.ndarray:
        """All that one symbol needs, in a single call from the kernel."""
        self._algorithm.is_known, self._algorithm.forgetting_factor = known, forgetting_factor
        return self.learn(r, d)

    def learn(self, r: np.ndarray, d: complex) -> np.ndarray:
        try:
            w = self._algorithm.learn(r, d)
        except ValueError as error:  # The commands show these without a traceback.
            raise ValueError(f"{type(self._algorithm).__name__}.learn failed: {error}") from error
        self._keep(w, "learn must return")
        return self.w

    def rank(self, user: int) -> int:
        return self._rank

    def _keep(self, w: Any, duty: str) -> None:
        if not isinstance(w, np.ndarray) or w.shape != self.w.shape or w.dtype.kind not in "iufc":
            found = (
                f"an array of {w.dtype} of shape {w.shape}" if isinstance(w, np.ndarray) else type(w).__name__
            )
            raise ValueError(
                f"{type(self._algorithm).__name__}.{duty} the weights, an array of {self.w.size} numbers, "
                f"not {found}"
            )
        self.w = self._algorithm.w = np.ascontiguousarray(w, complex)
