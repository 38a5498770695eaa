from numpy import ndarray

def whiten(out: ndarray, samples: ndarray, block: int, shoulder: float, /) -> None: ...
def score_preambles(
    scores: ndarray,
    samples: ndarray,
    symbol: ndarray,
    carrier_step: float,
    symbols: int,
    near_tap: int,
    far_tap: int,
    knee: float,
    least_coherence: float,
    /,
) -> None: ...

class Equaliser:
    position: float
    signal_power: float
    decided: float
    output_match: float
    output_energy: float
    def __init__(
        self,
        antennas: int,
        taps: int,
        chips: int,
        update_symbols: int,
        rotation: float,
        widely_linear: bool,
        frequency: float,
        /,
    ) -> None: ...
    def run(
        self, symbols: ndarray, samples: ndarray, first: float, alphabet: ndarray, is_known: bool, /
    ) -> None: ...
