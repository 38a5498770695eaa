"""What the synchroniser puts out for each burst: its acquisition, its arrival, its segments, and its end."""

from __future__ import annotations

from typing import NamedTuple

from .arrival import Arrival
from .tracking.segment import Segment


class Acquisition(NamedTuple):
    """Where the receiver must start afresh."""

    sample: float  # where the first symbol's strongest path starts, in input samples
    frequency_hz: float  # the carrier, `frequency_offset` included
    blind: bool  # False if the symbol is the first of the training sequence


class End(NamedTuple):
    """Where a burst's last symbol ends."""

    sample: float
    frequency_hz: float
    missing: int  # the symbols of a packet that the samples did not reach


Output = Acquisition | Arrival | Segment | End
