"""Where one burst's pilots are, and whether the receiver may rely on them."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..acquisition.candidate import Estimate
from ..settings import Settings
from ..windows import energy
from .frame_sync import FrameSync
from .pilot_check import PilotCheck

_AWAITED_PERIODS = 64  # for which symbols are held until the pilots are found
_SLIPPING_SINR = 2.0  # for each bit, below which the phase may slip before the pilots have been checked
_LONGEST_WAIT = 8192  # symbols


@dataclass
class PilotHistory:
    """Of all bursts so far."""

    confirmed_at: float = math.inf  # the first sample by which the pilots had matched
    refutations: int = 0  # the bursts in which they did not, before that


class Pilots:
    """After a training their places are known, but they are used only once they have been seen to match.
    A weak signal cannot wait for that, and uses them until they are seen not to. So does a differential
    one, whose data they cannot turn, and which must not decode them as data.

    After a blind start they are searched for. That goes on in a stream once they are found, since lost
    samples may move them with no other sign.

    Attributes:
        frame_offset: what to add to a symbol's number for its place in the framing, if that is known.
        turn: what the outputs are to be multiplied by, as the pilots showed when they were found.
    """

    def __init__(
        self, settings: Settings, history: PilotHistory, estimate: Estimate, first_symbol: int
    ) -> None:
        self._framing, self._history, self._first_symbol = settings.framing, history, first_symbol
        self.frame_offset = 0 if estimate.is_training else None
        self.turn, self._observed = 1 + 0j, 0
        has_pilots, is_packet = (
            self._framing.pilot_period > 0,
            settings.payload_length and estimate.is_training,
        )
        # A header belongs to a frame format, which fixes the pilots too.
        is_trusted = settings.header or history.confirmed_at < estimate.sample or not estimate.is_training
        self._check = PilotCheck(self._framing) if has_pilots and not is_trusted else None
        noise = energy(estimate.soft) / estimate.soft.size - 1
        may_slip = noise * self._framing.mapping.bits_per_symbol * _SLIPPING_SINR > 1
        self._is_urgent = may_slip or self._framing.differential
        self._sync = FrameSync(self._framing) if has_pilots and not is_packet else None

    @property
    def are_awaited(self) -> bool:
        """Whether pilots may yet be found that would change the sign of the symbols so far."""
        if self._sync is None or self.frame_offset is not None or self._framing.differential:
            return False
        return self._observed < min(_AWAITED_PERIODS * self._sync.period, _LONGEST_WAIT)

    def known(self, first: int, count: int) -> np.ndarray | None:
        """The pilots among those symbols as the receiver sees them, and 0 for data."""
        is_withheld = self._check is not None and (self._check.is_refuted or not self._is_urgent)
        if not self._framing.pilot_period or self.frame_offset is None or is_withheld:
            return None
        return self._framing.known(first + self.frame_offset, count) / np.complex64(self.turn)

    def observe(self, first: int, means: np.ndarray, sample: float) -> None:
        """Given the expected values of the symbols from `first` on, which end at that sample."""
        skipped = max(self._framing.training.size - first, 0)
        if self._check and skipped < means.size:
            was_refuted = self._check.is_refuted
            self._check.observe(means[skipped:], self._framing.known(first + skipped, means.size - skipped))
            self._history.refutations += self._check.is_refuted and not was_refuted
            if self._check.is_confirmed:
                self._confirm(sample)
        if self._sync and (found := self._sync.first_pilot(means)):
            pilot, turn = found
            if self.are_awaited:
                self.turn = turn
            period_end = self._first_symbol + pilot + self._framing.pilots.size
            self.frame_offset = self._framing.training.size + -period_end % self._sync.period
            self._confirm(sample)
        self._observed += means.size

    def _confirm(self, sample: float) -> None:
        self._check, self._history.confirmed_at = None, min(self._history.confirmed_at, sample)
