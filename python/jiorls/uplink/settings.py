"""Every parameter of the uplink, with its default and its range."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import checks

# Those that may change in mid-stream.
LIVE = ("ebn0_db", "doppler", "near_far_db", "active_users", "jammer_db", "jammer_frequency")
# The last symbol or sample that can be named: thousands of years away, and safe in 64-bit arithmetic.
FOR_EVER = 2**62


@dataclass(kw_only=True, eq=False)
class Settings:
    """The keywords of `Uplink`. Arrays are checked where they are used, once their sizes are known."""

    num_antennas: int = 2
    num_users: int = 8
    spreading_gain: int | None = None
    channel_length: int = 9
    codes: Any = "random"
    seed: int = 0

    modulation: str = "bpsk"
    differential: bool = False
    training_length: int | None = None
    training_sequences: Any = None
    training_period: int = 0
    gap_length: int = 0
    pilot_length: int | None = None
    pilot_sequences: Any = None
    pilot_period: int = 0

    ebn0_db: float = 12.0
    doppler: float = 0.0
    near_far_db: float = 0.0
    power_spread_db: float = 1.5
    path_powers_db: Any = None
    path_delays: Any = None
    path_angles_deg: Any = None

    active_users: int | None = None
    activity: Any = None
    jammer_db: float | None = None
    jammer_frequency: float = 0.05
    jammer_activity: Any = None

    samples_per_chip: float = 1.0
    pulse: str = "rect"
    start_delay: float = 0.0
    clock_ppm: float = 0.0
    carrier_offset: float = 0.0
    intermediate_frequency: float = 0.0
    real_samples: bool = False
    dc_offset: complex = 0.0
    antenna_phases_deg: Any = None
    overflows: Any = None

    def __post_init__(self) -> None:
        self._check(checks.integer, "num_antennas", 1, checks.MAX_ANTENNAS)
        self._check(checks.integer, "num_users", 1, checks.MAX_USERS)
        self._check(checks.integer, "spreading_gain", 1, checks.MAX_SPREADING_GAIN, allow=[None])
        self._check(checks.integer, "channel_length", 1, checks.MAX_CHANNEL_LENGTH)
        self._check(checks.integer, "seed", 0)
        for name in ("training_length", "pilot_length"):
            self._check(checks.integer, name, 0, 2**16, allow=[None])
        for name in ("training_period", "gap_length", "pilot_period"):
            self._check(checks.integer, name, 0, 2**31 - 1)
        self._check(checks.number, "ebn0_db", -100, 200, allow=[math.inf])
        self._check(checks.number, "doppler", 0, 0.5)
        self._check(checks.number, "near_far_db", -100, 100)
        self._check(checks.number, "power_spread_db", 0, 30)
        self._check(checks.integer, "active_users", 0, self.num_users, allow=[None])
        self._check(checks.number, "jammer_db", -200, 150, allow=[None])
        self._check(checks.number, "jammer_frequency", -0.5, 0.5)
        self._check(checks.number, "samples_per_chip", 1, 4096)
        self._check(checks.number, "start_delay", 0, 1e12)
        self._check(checks.number, "clock_ppm", -1e4, 1e4)
        self._check(checks.number, "carrier_offset")
        self._check(checks.number, "intermediate_frequency", -0.5, 0.5)
        self._check(checks.flag, "real_samples")

    def _check(self, check: Any, name: str, *limits: float, allow: Any = ()) -> None:
        value = getattr(self, name)
        if not any(isinstance(value, type(special)) and value == special for special in allow):
            setattr(self, name, check(name, value, *limits))

    def random(self, purpose: str, *indices: int) -> np.random.Generator:
        """A generator for one quantity, so that no setting changes what is drawn for another."""
        return np.random.default_rng([int.from_bytes(purpose.encode(), "little"), self.seed, *indices])


def rows(name: str, values: Any, most: int) -> np.ndarray:
    """One flat sequence of numbers, or up to `most` of equal length, as a complex matrix."""
    is_sequence = isinstance(values, list | tuple) or np.ndim(values) > 0
    is_nested = is_sequence and len(values) and (isinstance(values[0], list | tuple) or np.ndim(values[0]))
    vectors = [checks.vector(name, row) for row in (values if is_nested else [values])]
    if len(vectors) > most:
        raise ValueError(f"{name} has {len(vectors)} rows, but num_users is {most}")
    if len({row.size for row in vectors}) > 1:
        raise ValueError(f"the rows of {name} differ in length: {[row.size for row in vectors]}")
    return np.array(vectors)


def real(name: str, values: np.ndarray) -> np.ndarray:
    if values.imag.any():
        raise ValueError(f"{name} must be real")
    return values.real


def spans(name: str, values: Any) -> list[tuple[int, int]]:
    """One (start, stop) pair or a list of them, as a list. A stop of None means never."""
    try:
        pairs = [values] if len(values) and np.ndim(values[0]) == 0 else values
        pairs = [(start, FOR_EVER if stop is None else stop) for start, stop in pairs]
    except (TypeError, ValueError, LookupError):
        raise ValueError(f"{name} must be (start, stop) or a list of such pairs, not {values!r}") from None
    checked = []
    for start, stop in pairs:
        start = checks.integer(f"a start in {name}", start, 0, FOR_EVER)
        checked.append((start, checks.integer(f"a stop in {name}", stop, start, FOR_EVER)))
    return checked


def overlaps(intervals: list[tuple[int, int]], first: int, count: int) -> list[slice]:
    """The parts of `first` to `first + count` that lie in `intervals`, as slices, no part twice."""
    parts, done = [], first
    for start, stop in sorted(intervals):
        start, stop = max(start, done), min(stop, first + count)
        if start < stop:
            parts.append(slice(start - first, stop - first))
            done = stop
    return parts
