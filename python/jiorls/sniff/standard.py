"""What the sniffer needs to know of a standard, and what it gives back."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from .burst import Burst


class Frame(NamedTuple):
    """A frame that a `Sniffer` received.

    Attributes:
        payload: the whole PSDU, with its FCS.
        fcs_ok: whether the FCS is right.
        sample: where its preamble starts in the input.
        time: of that sample, in seconds: the radio's if it was given, and otherwise since the first sample.
        channel: its number, or None without a `center_frequency`.
        frequency_hz: the carrier, from the middle of the input's band.
        power_db: of the frame alone, at one antenna; a sample of magnitude 1 has 0 dB.
        sinr_db: of a symbol, after the equaliser.
        bit_rate: in bit/s.
        short_preamble: whether it had 802.11b's short preamble.
    """

    payload: bytes
    fcs_ok: bool
    sample: float
    time: float
    channel: int | None
    frequency_hz: float
    power_db: float
    sinr_db: float
    bit_rate: int
    short_preamble: bool


class Reading(NamedTuple):
    """What a standard made of a burst. Positions are in a `Tuner`'s samples."""

    payload: bytes | None  # None at a rate that is not decoded
    fcs_ok: bool
    start: float
    busy_until: float  # Candidates before this are the same frame again.
    bit_rate: int
    short_preamble: bool = False


@dataclass(frozen=True, eq=False)
class Preamble:
    """How to find a run of one symbol. lib/sniff/sniff.h defines the score and its parameters."""

    chips: np.ndarray  # of that symbol
    symbols: int
    carrier_step_hz: float
    scrambler_taps: tuple[int, int]
    knee: float  # over the power of one antenna's correlation with noise
    least_coherence: float
    threshold: float
    overlap_threshold: float  # within another frame, whose data score too
    spacing: int  # symbols on either side of a candidate that all score lower


@dataclass(frozen=True, eq=False)
class Standard:
    name: str
    chip_rate: float
    rotation: float  # turns by which each chip is ahead of the one before, whatever the data
    has_real_chips: bool  # once that rotation is undone
    pulse_shoulder: float  # the pulse half a chip from its peak
    preamble: Preamble
    update_symbols: int  # that share one step of the equaliser's loops
    longest_frame_seconds: float
    channels: Mapping[int, float]  # Hz
    half_bandwidth_hz: float  # A channel is in the band if so much on either side of it is.
    read: Callable[[Burst], Reading | None]
    modulate: Callable[[bytes, float, float | None, bool], np.ndarray]
    link_type: int  # pcap's
    link_header: Callable[[Frame], bytes]
