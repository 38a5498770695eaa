"""The receiver's verdict on a recovered code."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ..frontend.iq_receiver import IqReceiver

_SYMBOLS = 600  # that the receiver is given, at most
_MOST_SAMPLES = 2**21  # likewise, over all antennas
_LEAD = 50  # symbols before the first one that was seen
_LEAST_SHARE = 0.5  # of the symbols that were seen, which must come out; and of those, in lock
_NARROW_RANGE = 0.02  # of the symbol rate
_BOLD_PROBABILITY = 1e-5  # of a false alarm
_USUAL_SPREAD = 4  # chips between paths, which the receiver's default window holds


class Confirmation(NamedTuple):
    keywords: dict[str, Any]
    sinr_db: float


def confirm(
    samples: np.ndarray, keywords: dict[str, Any], starts: np.ndarray, delay_spread: float
) -> Confirmation | None:
    """The receiver's whole keywords, if it locks where symbols were seen to start."""
    period = float(np.median(np.diff(starts)))
    first = max(int(starts[0] - _LEAD * period), 0)
    count = int(min(_SYMBOLS * period, max(_MOST_SAMPLES / len(samples), 3 * _LEAD * period)))
    expected = np.sum(starts < first + count)
    keywords = keywords | {"search_load": math.inf}
    if delay_spread > _USUAL_SPREAD:
        keywords["channel_length"] = math.ceil(delay_spread) + 5
    # A narrower, bolder search finds a short code under interference. Lock is judged as strictly.
    narrow = float(f"{_NARROW_RANGE * keywords['sample_rate'] / period:.2g}")
    for tried in keywords, keywords | {"search_range": narrow, "false_alarm_probability": _BOLD_PROBABILITY}:
        try:
            receiver = IqReceiver(**tried)
        except ValueError:  # The signal is outside the receiver's limits.
            return None
        receiver.process(samples[:, first : first + count])
        receiver.flush()
        status = receiver.status()
        is_locked = status.share_in_lock >= _LEAST_SHARE and not math.isnan(status.sinr_db)
        if is_locked and status.symbols >= _LEAST_SHARE * expected:
            return Confirmation(tried, status.sinr_db)
    return None
