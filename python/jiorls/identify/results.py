"""What `identify_signals` returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .period import Period

SURE = 0.99  # the confidence from which a code is not marked as unsure


class Evidence(NamedTuple):
    period: Period
    soft_chips: np.ndarray
    soft_symbols: np.ndarray


@dataclass(frozen=True, eq=False)
class IdentifiedSignal:
    """A signal that the receiver has locked to.

    Attributes:
        chips: ±1, from a symbol's start. Their overall sign cannot be known.
        name: of the built-in code that they are, or None.
        shift: the chip of that code with which a symbol starts; usually 0.
        lfsr: for a code without a name, the delays d of a short recurrence, if there is one. Each bit is the
            sum, modulo 2, of the bits d earlier.
        confidence: the estimated probability that every chip is right.
        sample: where one of its symbols starts.
        sinr_db: of the receiver's symbols.
        keywords: with which an `IqReceiver` decodes it.
    """

    chip_rate: float
    frequency_hz: float
    modulation: str
    pulse: str
    chips: np.ndarray = field(repr=False)
    name: str | None
    shift: int
    lfsr: tuple[int, ...] | None
    confidence: float
    sample: float
    sinr_db: float
    keywords: dict[str, Any] = field(repr=False)
    _evidence: Evidence = field(repr=False)


@dataclass(frozen=True, eq=False)
class Identification:
    """Attributes:
    signals: in the order found, which is roughly from the strongest.
    notes: sentences on what else was seen, such as tones and unspread signals.
    share: of the capture that was analysed.
    """

    signals: list[IdentifiedSignal]
    notes: list[str]
    share: float
    _density: np.ndarray = field(repr=False)
