from numpy import ndarray

def resample(
    chips: ndarray,
    means: ndarray,
    samples: ndarray,
    first: int,
    last: int,
    dc: ndarray,
    table: ndarray,
    start: float,
    step: float,
    phase: float,
    frequency: float,
    /,
) -> None: ...
def follow(
    soft: ndarray,
    reference: ndarray,
    channel: ndarray,
    whitened: ndarray,
    known: ndarray,
    channel_step: float,
    phase_step: float,
    least_energy: float,
    is_qpsk: bool,
    /,
) -> float: ...
