"""The radio's time of each sample."""

from __future__ import annotations

import math
from typing import Any

from .. import checks

Time = tuple[int, float]  # whole and fractional seconds, as in an rx_time tag

_SLACK_SAMPLES = 0.5  # by which a stamp may differ from the time that is expected
_SLACK_SHARE = 1e-8  # of the interval since the stamp before, by which it may differ too
_RATE_TOLERANCE = 5e-4  # by which a radio's rate may differ from the one that was asked for


class Timeline:
    """Of one unbroken stretch of samples, from its latest time stamp.

    Attributes:
        rate: the samples in one of the radio's seconds.
    """

    def __init__(self, rate: float) -> None:
        self.rate = self._nominal_rate = rate
        self._slack = _SLACK_SAMPLES
        self._stamp: tuple[int, Time] | None = None

    def set_radio_rate(self, radio_rate: float) -> None:
        """Filters pass the radio's rate on unchanged, so it counts only as a multiple of the nominal one."""
        decimation = max(round(radio_rate / self._nominal_rate), 1)
        is_multiple = math.isclose(radio_rate / decimation, self._nominal_rate, rel_tol=_RATE_TOLERANCE)
        self.rate = radio_rate / decimation if is_multiple else self._nominal_rate
        # A resampler moves each stamp to the nearest sample of its own, or of its input if they are sparser.
        is_resampled = self.rate != radio_rate
        self._slack = _SLACK_SAMPLES + is_resampled * max(self.rate / radio_rate, 1)

    def stamp(self, sample: int, time: Time | None) -> None:
        self._stamp = None if time is None else (sample, time)

    def shows_gap(self, sample: int, time: Time) -> bool:
        if (expected := self.at(sample)) is None or self._stamp is None:
            return False
        lost = ((time[0] - expected[0]) + (time[1] - expected[1])) * self.rate
        # Some sources add times up in one double, which is coarser than a sample when they count from 1970.
        rounding = 2 * math.ulp(time[0] + time[1]) * self.rate * (time[0] + time[1] - time[0] == time[1])
        return abs(lost) > self._slack + _SLACK_SHARE * (sample - self._stamp[0]) + rounding

    def at(self, sample: float) -> Time | None:
        if self._stamp is None:
            return None
        stamped, (whole, fraction) = self._stamp
        seconds, fraction = divmod(fraction + (sample - stamped) / self.rate, 1)
        return whole + int(seconds), fraction


def checked_time(time: Any) -> Time:
    """From seconds, or from (whole, fractional) seconds."""
    parts = time if isinstance(time, tuple | list) and len(time) == 2 else (0, time)
    whole, fraction = divmod(checks.number("time", parts[1]), 1)
    return checks.integer("time's whole seconds", parts[0], -(2**64)) + int(whole), fraction
