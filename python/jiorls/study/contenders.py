"""The receivers that a study compares, and the settings among which each baseline is tuned."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, replace

from .scenario import Scenario

BOUND = "mmse"
FORGETTING_FACTORS = (0.95, 0.97, 0.98, 0.99, 0.995, 0.998, 1.0)


@dataclass(frozen=True)
class Setup:
    """One receiver with all its settings. None stands for the default."""

    algorithm: str
    with_code: bool = False
    widely_linear: bool = False
    rank: int | None = None
    forgetting_factor: float | None = None


@dataclass(frozen=True)
class Contender:
    name: str
    setup: Setup
    has_rank: bool = False
    ranks: tuple[int, ...] = ()
    forgetting_factors: tuple[float, ...] = ()

    def candidates(self, scenario: Scenario, rank: int | None) -> tuple[Setup, ...]:
        """The settings to choose from, with the rank fixed if one is given. Empty if it cannot take part."""
        if self.setup.widely_linear and scenario.modulation != "bpsk":
            return ()
        most = scenario.num_antennas * scenario.channel_length if self.setup.with_code else scenario.taps
        ranks = (rank,) if rank and self.has_rank else self.ranks or (None,)
        return tuple(
            replace(self.setup, rank=each, forgetting_factor=factor)
            for each, factor in itertools.product(ranks, self.forgetting_factors or (None,))
            if each is None or each <= most
        )


# The default receiver is never tuned: it is judged as users get it.
LINEAR = (
    Contender("jio", Setup("jio", with_code=True), has_rank=True),
    Contender("jio, no code", Setup("jio"), has_rank=True),
    Contender("jio-paper", Setup("jio-paper"), True, (1, 2, 4, 8), FORGETTING_FACTORS),
    Contender("rls", Setup("rls"), forgetting_factors=FORGETTING_FACTORS),
    Contender("mwf", Setup("mwf"), True, (1, 2, 3, 4, 6, 8, 12, 24), FORGETTING_FACTORS),
    Contender("avf", Setup("avf"), True, (1, 2, 4, 8, 16, 48), FORGETTING_FACTORS),
    Contender("rake", Setup("rake", with_code=True), forgetting_factors=(0.8, 0.9, *FORGETTING_FACTORS)),
    Contender("MMSE, channel known", Setup(BOUND)),
)
WIDELY_LINEAR = Contender("jio, widely linear", Setup("jio", with_code=True, widely_linear=True))
