"""Means over runs, with confidence intervals."""

from __future__ import annotations

import numpy as np

_RESAMPLES = 1000


def mean_and_interval(values: np.ndarray) -> np.ndarray:
    """(columns, 3): the mean over the rows of `values`, and the ends of its 95% bootstrap interval.

    Whole runs are resampled: errors come in bursts, so an interval from the count of bits would be far too
    narrow.
    """
    runs, random = len(values), np.random.default_rng(0)
    draws = random.integers(runs, size=(_RESAMPLES, runs))
    intervals = [np.percentile(column[draws].mean(axis=1), [2.5, 97.5]) for column in values.T]
    return np.column_stack([values.mean(axis=0), intervals])
