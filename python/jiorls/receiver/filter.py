"""What an adaptive algorithm provides. The kernel's twin is lib/receiver/filter.h."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

PENDING, OWN, FOREIGN = range(3)  # whether the signature that a filter follows is that of the user's code


@dataclass(frozen=True, eq=False)
class Design:
    algorithm: Any  # the name of a built-in one, or the `Traits` of a user's own
    rows: int  # one for each antenna
    row_length: int
    users: int
    rank: int
    channel_length: int
    forgetting_factor: float
    qpsk: bool
    real: bool  # widely linear: windows are real, with twice the rows
    # (users, taps, rows * channel_length): each code at each delay on each row, in columns of unit norm.
    shifts: np.ndarray | None
    has_training: bool = False  # If not, a run of known symbols is a blind start's guess.
    is_frugal: bool = False  # whether B is renewed as seldom as for many users, which halves a packet's cost

    @property
    def taps(self) -> int:
        return self.rows * self.row_length


class Filter(ABC):
    """Sees windows r that are finite and of about unit power per tap. To reset it, make a new one."""

    def __init__(self, design: Design) -> None:
        self.design = design
        self.forgetting_factor = design.forgetting_factor

    @abstractmethod
    def estimate(self, window: np.ndarray) -> np.ndarray:
        """One soft symbol for each user, scaled to the constellation."""

    @abstractmethod
    def adapt(self, window: np.ndarray, symbols: np.ndarray, known: bool) -> None:
        """Learn from the window last estimated. `symbols` are the sent ones if `known`, else decisions."""

    @abstractmethod
    def weights(self) -> np.ndarray:
        """(users, taps): the w for which y = wᴴr."""

    def signatures(self) -> np.ndarray:
        """(users, taps): each h, at any scale, or zeros if the filter does not estimate them."""
        return np.zeros((self.design.users, self.design.taps), complex)

    def rank(self, user: int) -> int:
        return self.design.rank

    def sinr(self, user: int) -> float:
        """What the filter expects of the output that it gave last, or NaN if it has no model of that."""
        return np.nan

    def checks_signatures(self) -> bool:
        """Whether the filter compares its signatures with their codes, given or learnt."""
        return False

    def note_training(self) -> None:
        """The next symbol is one of the training, so the signature is the user's whatever it looks like."""
        return

    def check_signature(self, user: int, is_locked: bool) -> int:
        """Follows each `adapt`: the verdict of a check that has just ended, or else PENDING."""
        return PENDING

    def reject_signature(self, user: int) -> None:
        """Take the signature for another user's, and go back to the last one that was not."""
        return

    def can_restart(self) -> bool:
        return False

    def restart(self) -> None:
        """Go back to the last signatures that had lock, and forget the interference."""
        return

    def whitened(self, vectors: np.ndarray) -> np.ndarray:
        """R^-1/2 v for each row v, where the filter keeps the covariance R of the interference."""
        return vectors
