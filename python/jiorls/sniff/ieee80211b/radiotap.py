"""The header of pcap's link type IEEE802_11_RADIOTAP."""

from __future__ import annotations

import struct

from ..standard import Frame
from .phy import CHANNELS

LINK_TYPE = 127

# The fields that are present
_FLAGS = 1 << 1
_RATE = 1 << 2
_CHANNEL = 1 << 3
_SIGNAL = 1 << 5

# Flags
_SHORT_PREAMBLE = 0x02
_HAS_FCS = 0x10
_BAD_FCS = 0x40

_CCK_AT_2_GHZ = 0x00A0  # the channel's flags, as for any 802.11b rate
_RATE_UNIT = 500_000  # bit/s


def header(frame: Frame) -> bytes:
    flags = _HAS_FCS | _SHORT_PREAMBLE * frame.short_preamble | _BAD_FCS * (not frame.fcs_ok)
    present, fields = _FLAGS | _RATE | _SIGNAL, struct.pack("<BB", flags, frame.bit_rate // _RATE_UNIT)
    if frame.channel is not None:
        present |= _CHANNEL
        fields += struct.pack("<HH", round(CHANNELS[frame.channel] / 1e6), _CCK_AT_2_GHZ)
    fields += struct.pack("<b", min(max(round(frame.power_db), -128), 127))
    return struct.pack("<xxHI", 8 + len(fields), present) + fields
