"""Where in a recording to search, if not everywhere."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..files.recording import Recording
from ..frontend.windows import powers

_READ_AT_ONCE = 2**20  # samples over all antennas
_BLOCKS_PER_HOP = 4  # of the power profile
_RISE = 5.0  # robust standard deviations of the profile's steps
_LEAST_RISE_DB = 0.1  # for a recording with no noise at all
_MAD_TO_DEVIATION = 1.4826  # for a Gaussian


def power_rises(recording: Recording, hop: float) -> list[int]:
    """The samples at which the power steps up, the loudest first, and about a `hop` apart at least."""
    block = max(int(hop / _BLOCKS_PER_HOP), 1)
    level_db = _power_profile_db(recording, block)
    if level_db.size < 3:
        return []
    # A burst that starts within a block shows in full only in the next.
    steps = level_db[2:] - level_db[:-2]
    threshold = max(_RISE * _MAD_TO_DEVIATION * np.median(np.abs(steps)), _LEAST_RISE_DB)
    is_peak = steps == ndimage.maximum_filter1d(steps, 2 * _BLOCKS_PER_HOP - 1)
    rises = np.flatnonzero(is_peak & (steps > threshold))
    return [int(index + 1) * block for index in rises[np.argsort(-level_db[rises + 2])]]


def some_of(rises: list[int], count: int) -> list[int]:
    """From all levels of power, so that one loud sender does not take every look."""
    chosen = np.linspace(0, len(rises) - 1, min(count, len(rises)))
    return [rises[round(index)] for index in chosen]


def covered_share(starts: list[int], hop: float, last: float) -> float:
    """Of the starts from 0 to `last + hop`, those that sorted looks of one `hop` each search."""
    return float(np.minimum(np.diff([*starts, last + hop]), hop).sum() / (last + hop))


def _power_profile_db(recording: Recording, block: int) -> np.ndarray:
    step, levels = block * max(_READ_AT_ONCE // recording.num_channels // block, 1), [np.empty(0)]
    for start in range(0, recording.num_samples - block + 1, step):
        samples = np.nan_to_num(recording.read(start, step), posinf=0, neginf=0)
        blocks = samples[:, : samples.shape[1] // block * block].reshape(len(samples), -1, block)
        levels.append(powers(blocks - blocks.mean(axis=2, keepdims=True)).mean(axis=(0, 2), dtype=float))
    return 10 * np.log10(np.nan_to_num(np.concatenate(levels)) + 1e-60)
