"""Whether the signature that the filter follows is still that of the user's code."""

from __future__ import annotations

import numpy as np

from ...products import vdot
from .. import tuning
from ..filter import OWN
from ..probe import Probe
from .covariance import Covariance
from .subspace import Subspace


def check_signature(
    probe: Probe, subspace: Subspace, covariance: Covariance, age: int, gain: float, is_at_risk: bool
) -> int:
    """PENDING, OWN or FOREIGN, for the period that `probe` has just ended. `gain` is hᴴR⁻¹h."""
    signature, tolerance, period = probe.signature, probe.tolerance, probe.period
    if subspace.is_learning_code:
        if not subspace.has_checkpoint:
            return OWN
        tolerance += (tuning.LEARNT_CODE_AGE / age) ** 2
    fitted = subspace.basis @ (subspace.projection.conj().T @ signature)
    on_code = min(_energy(fitted), _energy(signature))
    # A filter that has kept a good SINR can have been drawn away only by someone as strong as its user.
    usual = probe.usual_energy(on_code)
    if probe.direction is not None:
        return probe.read(on_code, tolerance, 0 if is_at_risk else tuning.USURPER_ENERGY * usual)

    # Aiming is costly, and needless if B leaves little of the signature, as it is or whitened, but noise.
    misfit = signature - fitted
    if subspace.is_on_code and (
        _energy(misfit) < tolerance * on_code
        or _energy(np.linalg.solve(covariance.last_factor, misfit))
        < tuning.WHITE_MISFIT * misfit.size / period + tolerance * gain
    ):
        return OWN
    # This loading balances the probe's noise against the leakage that it would pick up.
    loading = tolerance * on_code * period / tuning.PROBE_SIGNIFICANCE
    return probe.aim(*subspace.off_code_direction(signature, covariance.loaded_factor(loading)))


def _energy(vector: np.ndarray) -> float:
    return float(vdot(vector, vector).real)
