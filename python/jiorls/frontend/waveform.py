"""What is known of the signal before it is received."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..receiver.windows import Layout
from ..waveform.constellation import decide
from ..waveform.framing import Framing


@dataclass(frozen=True, eq=False)
class Waveform:
    """The searches, the estimator and the loops ask this for replicas and decisions.

    The phase reference is the channel that the receiver locks to: the pilot channel if there is one, and
    otherwise the data.
    """

    chips: np.ndarray  # the code, at unit norm
    rolloff: float | None  # of a root-raised-cosine pulse; None for a rectangular one
    framing: Framing
    layout: Layout

    @property
    def symmetry(self) -> int:
        """How many turns map the constellation on itself."""
        return 2**self.framing.mapping.bits_per_symbol

    @property
    def has_long_code(self) -> bool:
        return self.layout.scrambling is not None

    @property
    def has_pilot_channel(self) -> bool:
        return self.layout.pilot_code is not None

    def data_codes(self, first_symbol: int, count: int) -> np.ndarray:
        """(count, N) chips of successive symbols, or (1, N) if all are the same."""
        if not self.has_long_code:
            return self.chips[None]
        return self.layout.replicas(self.layout.code_phase(first_symbol), count)

    def reference_codes(self, first_symbol: int, count: int) -> np.ndarray:
        """The same, of the phase reference."""
        if not self.has_pilot_channel:
            return self.data_codes(first_symbol, count)
        return self.layout.replicas(self.layout.code_phase(first_symbol), count, is_pilot=True)

    def known_reference(self, count: int, is_training: bool) -> np.ndarray:
        """Up to `count` symbols of the phase reference that need no guess, with or without the training."""
        if self.has_pilot_channel:
            return np.full(count, self.framing.reference)
        return self.framing.training[: count if is_training else 0]

    def decide(self, soft: np.ndarray) -> np.ndarray:
        return decide(soft, self.framing.modulation)

    def decided_reference(self, soft: np.ndarray) -> np.ndarray:
        """The phase reference's symbols beside these of the data."""
        return self.known_reference(soft.size, False) if self.has_pilot_channel else self.decide(soft)
