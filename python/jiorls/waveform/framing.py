"""Which symbols of a stream are known in advance, and how data ride on the others."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import checks
from .mapping import BitMapping


class Framing:
    """The training sequence, then periods of `pilot_period` symbols that each end in `pilot_sequence`.

    With `differential`, a data symbol b is sent as s[i] = s[i-1] b / `reference`, whether s[i-1] was data,
    training or a pilot; before the first symbol, s is `reference`. Known symbols are sent as they are.

    `mapping` says what the bits mean. `modulation` is just "bpsk" or "qpsk", and `training`, `pilots` and
    `reference` are points as the engine sees them.
    """

    def __init__(
        self,
        modulation: Any = "bpsk",
        training_sequence: Any = None,
        pilot_sequence: Any = None,
        pilot_period: int = 0,
        differential: bool = False,
    ) -> None:
        self.mapping = BitMapping(modulation)
        self.modulation = self.mapping.modulation
        self.training = self.mapping.engine_points("training_sequence", training_sequence)
        self.pilots = self.mapping.engine_points("pilot_sequence", pilot_sequence)
        self.pilot_period = checks.integer("pilot_period", pilot_period, 0, 2**31 - 1)
        self.differential = checks.flag("differential", differential)
        self.reference = self.mapping.reference
        if self.differential and not self.mapping.is_rotational:
            raise ValueError(
                "differential needs a constellation whose points are listed around the circle, such as "
                f"'gr-dqpsk': with {self.mapping.name!r}, a turn of the carrier would change the data"
            )
        if self.pilot_period and not self.pilots.size:
            raise ValueError("pilot_period is set, but pilot_sequence is empty")
        if self.pilots.size and self.pilot_period <= self.pilots.size:
            raise ValueError(
                f"pilot_period must exceed the {self.pilots.size} pilot symbols, not {pilot_period}"
            )

    def known(self, first: int, count: int) -> np.ndarray:
        """Symbols `first` to `first + count`, counted from the start of training; 0 where data are sent."""
        symbols = np.zeros(count, np.complex64)
        training = self.training[first : first + count]
        symbols[: training.size] = training
        if self.pilot_period and training.size < count:
            period, rest = self.pilot_period, symbols[training.size :]
            # The place of the first period's first pilot, which may lie before these symbols.
            start = period - self.pilots.size - (first + training.size - self.training.size) % period
            for offset, pilot in enumerate(self.pilots.tolist()):
                rest[(start + offset) % period :: period] = pilot
        return symbols
