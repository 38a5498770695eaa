"""What the loops need to know of the receiver and the waveform."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .. import delay_profile
from ..settings import Settings

_GROUP_SYMBOLS = 16  # that are summed coherently
_MOST_GROUP_CHIPS = 2048
_MOST_GROUPS = 256  # in a block
_MOST_BLOCK_CHIPS = 65536
_PULSE_SLOPES = (0.89, -0.31)  # of a raised cosine, one and two chips before its peak
_TRIANGLE_SLOPES = (0.5,)  # of a rectangular chip's correlation: the mean of those on either side
_PACKET_SLIP = 0.1  # chips; the ends of short blocks would be much of a packet's cost
_CENTRING_SLACK = 1.25  # chips


class TrackerDesign(NamedTuple):
    spreading_gain: int
    samples_per_chip: float
    group: int  # symbols that the DLL sums coherently
    most_groups: int  # in one of its blocks
    shifts: np.ndarray  # (antennas x delays, taps): the receiver's window for a path at each
    slopes: np.ndarray  # of the pulse's correlation, at whole chips before its peak
    interpolator: np.ndarray  # as in `delay_profile`
    window_worth: np.ndarray
    first_delay: int  # at which the window that was asked for starts
    centring_slack: float  # chips by which the paths may be off its centre
    first_slip: float  # chips of uncertain drift, up to which the DLL's second block need not be shortened

    @classmethod
    def of(cls, settings: Settings) -> TrackerDesign:
        assert settings.design.shifts is not None
        n = settings.spreading_gain
        group = min(max(_MOST_GROUP_CHIPS // n, 1), _GROUP_SYMBOLS)
        return cls(
            spreading_gain=n,
            samples_per_chip=settings.samples_per_chip,
            group=group,
            most_groups=min(max(_MOST_BLOCK_CHIPS // (n * group), 8), _MOST_GROUPS),
            shifts=np.ascontiguousarray(settings.design.shifts[0].T, np.complex64),
            slopes=np.array(
                _TRIANGLE_SLOPES if settings.waveform.rolloff is None else _PULSE_SLOPES, np.float32
            ),
            interpolator=np.ascontiguousarray(delay_profile.interpolator(settings.delays).real),
            window_worth=delay_profile.window_worth(settings.channel_length).astype(np.float32),
            first_slip=_PACKET_SLIP if settings.payload_length else 0.0,
            first_delay=settings.first_delay,
            centring_slack=min(_CENTRING_SLACK, settings.channel_length / 4 + 0.25),
        )
