"""An `Arrival` in a packet's metadata, or in a status message."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pmt

from ..frontend.arrival import Arrival

_FIRST_PATH, _POWER, _GAINS, _COVARIANCE = map(
    pmt.intern, ("first_path_sample", "power_db", "gains", "covariance")
)
_UNMEASURED = Arrival(0, math.nan, math.nan, math.nan, np.empty(0), np.empty(0))


def with_arrival(dictionary: Any, arrival: Arrival | None) -> Any:
    """The covariance is given row by row. Before any measurement, numbers are NaN and vectors are empty."""
    arrival = arrival or _UNMEASURED
    for key, number in (_FIRST_PATH, arrival.first_path_sample), (_POWER, arrival.power_db):
        dictionary = pmt.dict_add(dictionary, key, pmt.from_double(number))
    for key, values in (_GAINS, arrival.gains), (_COVARIANCE, arrival.covariance):
        dictionary = pmt.dict_add(dictionary, key, pmt.init_c32vector(values.size, values.ravel().tolist()))
    return dictionary
