"""The header of pcap's link type IEEE802_15_4_TAP."""

from __future__ import annotations

import struct

from ..standard import Frame

LINK_TYPE = 283
_FCS_TYPE = 0
_SIGNAL_STRENGTH = 1
_CHANNEL_ASSIGNMENT = 3
_CRC_16 = 1
_CHANNEL_PAGE = 0


def header(frame: Frame) -> bytes:
    values = {_FCS_TYPE: bytes([_CRC_16]), _SIGNAL_STRENGTH: struct.pack("<f", frame.power_db)}
    if frame.channel is not None:
        values[_CHANNEL_ASSIGNMENT] = struct.pack("<HB", frame.channel, _CHANNEL_PAGE)
    fields = b"".join(struct.pack("<HH4s", kind, len(value), value) for kind, value in values.items())
    return struct.pack("<xxH", 4 + len(fields)) + fields
