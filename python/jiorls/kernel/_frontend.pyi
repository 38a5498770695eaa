from typing import Any

from numpy import ndarray

def remove_dc(
    samples: ndarray,
    first: int,
    last: int,
    states: ndarray,
    block: int,
    memory: int,
    largest_sample: float,
    /,
) -> None: ...
def resample(
    chips: ndarray,
    samples: ndarray,
    first: int,
    last: int,
    table: ndarray,
    anchor: int,
    start: float,
    step: float,
    phase: float,
    frequency: float,
    first_chip: int,
    /,
) -> None: ...
def correlate_paths(gains: ndarray, samples: ndarray, replica: ndarray, spacing: int, /) -> None: ...
def add_paths(gains: ndarray, samples: ndarray, replica: ndarray, spacing: int, /) -> None: ...
def whitening_taps(chips: ndarray, order: int, /) -> ndarray: ...
def training_evidence(soft: ndarray, training: ndarray, symmetry: int, /) -> float: ...
def steady_energies(responses: ndarray, places: ndarray, /) -> ndarray: ...

# These have the interfaces of their twins, which frontend/kernels.py lists.
PreambleCorrelator: Any
SignatureSolver: Any
Tracker: Any
