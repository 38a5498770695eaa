"""What passes from the searches to the estimator, and from there to the verdict and to tracking."""

from __future__ import annotations

import enum
import math
from typing import NamedTuple

import numpy as np

from ..clock import Clock

FEWEST_SYMBOLS = 4  # that an estimate can be made from


class Support(enum.Enum):
    """How much speaks for a candidate before it is estimated."""

    HINT = enum.auto()  # It may well be noise.
    DETECTION = enum.auto()  # Its search has met the false-alarm probability.
    CERTAINTY = enum.auto()  # The user has placed it, or it was seen among symbols in lock.


class Onset(NamedTuple):
    """For a signal that was found somewhere in a block, and whose start is yet to be placed."""

    lookback: int  # symbols before the candidate at which it may have begun
    block: tuple[Clock, int]  # the block's start, and its chips
    earliest: float = -math.inf  # sample
    lead: int = 0  # symbols before the onset to start at


class Candidate(NamedTuple):
    clock: Clock  # chip 0 is the first symbol's, on a strong path, to within a few chips
    reference: np.ndarray  # the symbols from there on: the training, the pilot channel's, or a guess
    is_training: bool  # whether the training is said to start there
    support: Support = Support.HINT
    is_guess: bool = False
    onset: Onset | None = None


class Estimate(NamedTuple):
    """A candidate's timing, carrier and paths."""

    candidate: Candidate
    clock: Clock  # chip 0 is the first of the receiver's window
    rate_variance: float  # of the share by which its chips are longer than nominal
    profile: np.ndarray  # on `delay_profile.grid`
    path_delay: float  # of the strongest path in the window, in chips
    soft: np.ndarray  # the symbols that the estimate was made from, through its own filter
    log_p_noise: float  # that noise would give as good a match somewhere in one symbol period
    misfit: float  # ‖(I - P) h‖² / ‖P h‖², where P projects the signature h on the code's delays
    period_contrast: float  # standard deviations by which the filter's output has the code's period
    is_steady: bool  # whether a few paths that stay in place explain it, so that its chip rate must be right
    training_evidence: float  # ln P(the training was sent) / P(other data were)

    @property
    def is_training(self) -> bool:
        return self.candidate.is_training

    @property
    def path(self) -> Clock:
        """The clock whose chip 0 is the first symbol's, on its strongest path."""
        return self.clock.after(self.path_delay)

    @property
    def sample(self) -> float:
        """Where the first symbol's strongest path starts."""
        return self.clock.position(self.path_delay)
