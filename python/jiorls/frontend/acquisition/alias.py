"""Tells a signal from the ghost that it leaves a whole number of cycles for each symbol away."""

from __future__ import annotations

import numpy as np

from ..delay_doppler import DelayDopplerCorrelator
from ..samples import Samples
from ..settings import Settings
from ..windows import windows
from .candidate import Estimate
from .whitening import whitened

_MOST_CYCLES = 8  # to either side
_CLEARLY_STRONGER = 2.0


def is_alias(settings: Settings, samples: Samples, estimate: Estimate) -> bool:
    """Whether the code matches the estimate's symbols far better at a carrier outside the search range."""
    n, reference = settings.spreading_gain, estimate.candidate.reference
    chips = whitened(samples.chips(estimate.path.after(-n), (reference.size + 2) * n))
    signature = np.tensordot(reference.conj(), windows(chips, reference.size, n, 3 * n), 1)
    most = min(_MOST_CYCLES, n // 2)
    cycles = np.arange(-most, most + 1)
    correlator = DelayDopplerCorrelator(4 * n, cycles / n)
    spectra, code = correlator.transform(signature), correlator.transform(settings.waveform.chips)
    peaks = np.array([row.max() for row in correlator.powers(spectra, code, 2 * n)])
    own = (settings.hertz(estimate.clock.frequency) - settings.frequency_offset) / settings.symbol_rate
    is_outside = abs(own + cycles) > settings.reach
    return bool(
        peaks[is_outside].max(initial=0) > _CLEARLY_STRONGER * peaks[~is_outside].max(initial=peaks[most])
    )
