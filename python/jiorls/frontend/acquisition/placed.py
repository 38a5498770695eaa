"""Candidates whose place is known, and whose carrier is still to be found."""

from __future__ import annotations

import numpy as np

from ..clock import Clock
from ..samples import Samples
from ..settings import Settings
from ..windows import windows
from .candidate import FEWEST_SYMBOLS, Candidate
from .energy import principal_streams
from .symbols import decided, powered, strongest_line
from .whitening import limited, whitened

_DELAYS = 4  # around the place, at which the chips are despread


def placed_candidate(
    settings: Settings, samples: Samples, clock: Clock, count: int, reach: float, is_training: bool
) -> Candidate:
    """From up to `count` symbols, with the carrier found within ±`reach` cycles per symbol."""
    waveform, n = settings.waveform, settings.spreading_gain
    reference = waveform.known_reference(count, is_training)
    if reference.size >= FEWEST_SYMBOLS:
        wiped = _fingers(settings, samples, clock, reference.size).T * reference.conj()
        return Candidate(clock.retuned(strongest_line(wiped, min(reach, 0.5))[0] / n), reference, is_training)
    (stream,) = principal_streams(_fingers(settings, samples, clock, count))[:1]
    tone = powered(stream, waveform.symmetry)
    frequency = strongest_line(tone[None], min(reach * waveform.symmetry, 0.5))[0] / waveform.symmetry
    guess = decided(stream * np.exp(-2j * np.pi * frequency * np.arange(count)), settings.framing.modulation)
    return Candidate(clock.retuned(frequency / n), guess, is_training, is_guess=True)


def _fingers(settings: Settings, samples: Samples, clock: Clock, count: int) -> np.ndarray:
    """(count, delays x antennas)"""
    n, codes = settings.spreading_gain, settings.waveform.reference_codes(0, count).conj()[:, None]
    chips = whitened(limited(samples.chips(clock.after(-1), max(count * n + _DELAYS - 1, 64))), in_time=True)
    return np.hstack(
        [np.sum(windows(chips[:, delay:], count, n, n) * codes, axis=2) for delay in range(_DELAYS)]
    )
