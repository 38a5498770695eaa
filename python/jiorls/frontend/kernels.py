"""The compiled loops of the front end, and their plain twins under the same names."""

from __future__ import annotations

from types import SimpleNamespace
from typing import Any

from ..kernel import _frontend
from . import plain
from .acquisition import plain_preamble, plain_signature, symbols, whitening
from .tracking import plain_tracker

_TWINS = SimpleNamespace(
    remove_dc=plain.remove_dc,
    resample=plain.resample,
    correlate_paths=plain.correlate_paths,
    add_paths=plain.add_paths,
    whitening_taps=whitening.whitening_taps,
    training_evidence=symbols.training_evidence,
    steady_energies=plain_signature.steady_energies,
    SignatureSolver=plain_signature.SignatureSolver,
    PreambleCorrelator=plain_preamble.PreambleCorrelator,
    Tracker=plain_tracker.Tracker,
)
KERNELS: dict[str, Any] = {"kernel": _frontend, "numpy": _TWINS}
