"""The rx_time tag, as UHD defines it."""

from __future__ import annotations

from typing import Any

import pmt

from ..frontend.timeline import Time

RX_TIME = pmt.intern("rx_time")
# The source of a time tag that follows a gap which its value cannot show, as the gap's length is unknown.
AFTER_GAP = pmt.intern("jiorls_gap")


def time_in(value: Any) -> Time | None:
    """The time in a tuple of whole and fractional seconds; None if `value` is anything else."""
    # Python code can put None in a tag, and that null pointer crashes the functions of `pmt`.
    if value is None or not pmt.is_tuple(value) or pmt.length(value) != 2:
        return None
    whole, fraction = (pmt.tuple_ref(value, index) for index in range(2))
    if not (pmt.is_uint64(whole) or pmt.is_integer(whole)) or not pmt.is_real(fraction):
        return None
    return (pmt.to_python(whole), pmt.to_double(fraction)) if abs(pmt.to_double(fraction)) < 2**32 else None


def time_value(whole: int, fraction: float) -> Any:
    """Whole seconds are unsigned, so a time just before zero has a negative fraction."""
    return pmt.make_tuple(pmt.from_uint64(max(whole, 0)), pmt.from_double(fraction + min(whole, 0)))
