"""Chip pulses."""

from __future__ import annotations

import contextlib

import numpy as np


def parse_pulse(pulse: str) -> float | None:
    """The roll-off of "rrc:ROLLOFF", or None for "rect"."""
    if isinstance(pulse, str):
        if pulse == "rect":
            return None
        with contextlib.suppress(ValueError):
            if pulse.startswith("rrc:") and 0 < float(pulse[4:]) <= 1:
                return float(pulse[4:])
    raise ValueError(f"pulse must be 'rect' or 'rrc:ROLLOFF' with a roll-off in (0, 1], not {pulse!r}")


def root_raised_cosine(times: np.ndarray, rolloff: float) -> np.ndarray:
    """The pulse of unit energy, at `times` in chips; in a form without singular points."""
    ahead, behind = rolloff * times + 0.25, rolloff * times - 0.25
    edges = np.sinc(ahead) * np.cos(np.pi * (times + 0.25)) + np.sinc(behind) * np.cos(np.pi * (times - 0.25))
    return (1 - rolloff) * np.sinc((1 - rolloff) * times) + rolloff * edges
