"""A fit's chips as a code: where it starts, what it is called, and how sure it is."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..waveform.codes import spreading_code
from . import naming
from .chips import Fit, start_likelihoods
from .signature import Signature

_START_DOUBT = 12.0  # nats by which the data may prefer another start to a built-in code's own
_MISFIT = 0.04  # of the chips' power, which the model may leave unexplained beyond the noise


class Code(NamedTuple):
    chips: np.ndarray
    soft: np.ndarray
    start: int  # among the fit's chips
    name: str | None
    shift: int
    confidence: float


def settle_code(samples: np.ndarray, signature: Signature, fit: Fit) -> Code:
    """The fit's chips from the symbols' start, corrected by the built-in code that they are, if any."""
    likelihoods = start_likelihoods(samples, signature, fit, fit.chips)
    match = naming.built_in(fit.soft, likelihoods)
    chips, name, shift = fit.chips, None, 0
    confidence = naming.probability_all_right(naming.chip_llrs(fit.soft))
    if 1 / fit.snr > _MISFIT + 1.5 * signature.noise_share:  # The odds hold only for errors that are noise.
        confidence = min(confidence, 0.5)
    if match and match.is_certain:
        chips, confidence = match.chips, 1.0
        likelihoods = start_likelihoods(samples, signature, fit, chips)
    start = int(likelihoods.argmax())
    if match and likelihoods[match.start] > likelihoods[start] - _START_DOUBT:
        start, name = match.start, match.name
    elif match and match.is_certain:
        name, shift = match.name, (start - match.start) % chips.size
    sign = chips[match.start] * spreading_code(match.name)[0] if match and name else chips[start]
    return Code(
        np.roll(sign * chips, -start), np.roll(sign * fit.soft, -start), start, name, shift, confidence
    )
