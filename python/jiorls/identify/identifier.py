"""Samples in; each short-code signal's code, rates and modulation out."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import checks
from ..files.recording import Recording
from ..frontend.blas import single_threaded
from .known import Known
from .look import Look
from .results import Identification
from .spectrum import FEWEST_SAMPLES

DEFAULT_LOOKS = 3
_LOOK = 5 * 2**20  # samples that are analysed at once, over all antennas


def identify_signals(
    samples: Any,
    sample_rate: float | None = None,
    *,
    chip_rate: float | None = None,
    spreading_gain: int | None = None,
    frequency_offset: float | None = None,
    bandwidth: float | None = None,
    modulation: str | None = None,
    pulse: str | None = None,
    swap_iq: bool = False,
    excise: bool = False,
    looks: int = DEFAULT_LOOKS,
    progress: Callable[[str], object] | None = None,
) -> Identification:
    """Find the BPSK and QPSK signals whose code, of 7 to 4096 chips, repeats in every symbol.

    Long codes are beyond it. docs/identify.md has the method and its limits.

    >>> from gnuradio import jiorls
    >>> uplink = jiorls.Uplink(num_users=1, codes=["gold:5:3"], samples_per_chip=3.3, pulse="rrc:0.35")
    >>> (signal,) = identify_signals(uplink.generate(100_000), sample_rate=3.3e6).signals
    >>> signal.name, round(signal.chip_rate, -2), signal.modulation
    ('gold:5:3', 1000000.0, 'bpsk')

    Args:
        samples: (J, n) or (n,), real or complex; or a recording from `open_recording`.
        sample_rate: in Hz, unless the recording states it.
        chip_rate, spreading_gain, modulation, pulse: whichever are known. The chip rate may be 2% off.
        frequency_offset, bandwidth: the middle and the width of the band to search, in Hz.
        swap_iq, excise: as for `IqReceiver`.
        looks: the most places to try in a long capture, until one holds a signal. Each has 5 million samples
            over all antennas.
        progress: is called with the name of each step.
    """
    if isinstance(samples, Recording):
        read, antennas, total = samples.read, samples.num_channels, samples.num_samples
        sample_rate = samples.require_sample_rate() if sample_rate is None else sample_rate
    else:
        rows = _checked_rows(samples)
        antennas, total = rows.shape

        def read(start: int = 0, count: Any = None) -> np.ndarray:
            with np.errstate(over="ignore"):
                return rows[:, start : start + count].astype(np.complex64)

    known = Known(sample_rate, chip_rate, spreading_gain, frequency_offset, bandwidth, modulation, pulse)
    conditioning = {"swap_iq": checks.flag("swap_iq", swap_iq), "excise": checks.flag("excise", excise)}
    if total < FEWEST_SAMPLES:
        raise ValueError(f"there are {total} samples, and at least {FEWEST_SAMPLES} are needed")
    size = min(total, _LOOK // antennas)
    looks = min(checks.integer("looks", looks, 1), math.ceil(total / size))
    notes, analysed = list[str](), 0
    for start in np.linspace(0, total - size, looks).astype(int):
        with np.errstate(all="ignore"), single_threaded():
            look = Look(read(start, size), int(start), known, conditioning, progress or (lambda _: None))
            look.run()
        signals, density, analysed = look.signals, look.density, analysed + size
        notes = look.notes if signals or not notes else notes
        del look
        if signals:
            break
    return Identification(signals, list(dict.fromkeys(notes)), min(analysed / total, 1), density)


def _checked_rows(samples: Any) -> np.ndarray:
    rows = np.atleast_2d(samples)
    if rows.ndim != 2 or not 0 < len(rows) <= checks.MAX_ANTENNAS or rows.dtype.kind not in "iufc":
        raise ValueError(f"samples must be numbers of shape (antennas, count), not {rows.dtype} {rows.shape}")
    return rows
