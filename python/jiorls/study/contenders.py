"""The receivers that a study compares, and the settings among which each baseline is tuned."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, field, replace
from typing import Any

from .scenario import Scenario

BOUND, BOUND_NAME = "mmse", "MMSE, channel known"
FORGETTING_FACTORS = (0.9, 0.95, 0.97, 0.98, 0.99, 0.995, 0.998, 1.0)


@dataclass(frozen=True)
class Setup:
    """One receiver with all its settings. None stands for the default."""

    algorithm: str
    with_code: bool = False
    widely_linear: bool = False
    rank: int | None = None
    forgetting_factor: float | None = None
    # For a user's own algorithm, of which `algorithm` is only the label: what the user gave, and the
    # (name, value) of each attribute to set on it.
    custom: Any = field(default=None, compare=False)
    attributes: tuple[tuple[str, Any], ...] = ()


@dataclass(frozen=True)
class Contender:
    name: str
    setup: Setup
    has_rank: bool = False
    ranks: tuple[int, ...] = ()
    forgetting_factors: tuple[float, ...] = ()
    attribute_sets: tuple[tuple[tuple[str, Any], ...], ...] = ((),)

    def candidates(self, scenario: Scenario, rank: int | None) -> tuple[Setup, ...]:
        """The settings to choose from, with the rank fixed if one is given. Empty if it cannot take part."""
        if self.setup.widely_linear and scenario.modulation != "bpsk":
            return ()
        ranks = (rank,) if rank and self.has_rank else self.ranks or (None,)
        return tuple(
            replace(self.setup, rank=each, forgetting_factor=factor, attributes=attributes)
            for each, factor, attributes in itertools.product(
                ranks, self.forgetting_factors or (None,), self.attribute_sets
            )
            if (each or 0) <= scenario.taps
            and (self.setup.custom is not None or _is_worth_trying(scenario, None if rank else each, factor))
        )


def _is_worth_trying(scenario: Scenario, rank: int | None, forgetting_factor: float | None) -> bool:
    """A short memory only pays in fading, and cannot support the high ranks, which cost most to try."""
    if forgetting_factor is None:
        return True
    if not scenario.doppler:
        return forgetting_factor >= 0.99
    return (rank or 0) * (1 - forgetting_factor) < 1 / 3


# The default receiver is never tuned: it is judged as users get it.
LINEAR = (
    Contender("jio, code given", Setup("jio", with_code=True), has_rank=True),
    Contender("jio, no code", Setup("jio"), has_rank=True),
    Contender("jio-paper", Setup("jio-paper"), True, (1, 2, 4, 8), FORGETTING_FACTORS),
    Contender("rls", Setup("rls"), forgetting_factors=FORGETTING_FACTORS),
    Contender("mwf", Setup("mwf"), True, (1, 2, 3, 4, 5, 6, 8, 12, 24), FORGETTING_FACTORS),
    Contender("avf", Setup("avf"), True, (1, 2, 4, 8, 16, 48), FORGETTING_FACTORS),
    Contender("rake", Setup("rake", with_code=True), forgetting_factors=(0.8, *FORGETTING_FACTORS)),
    Contender(BOUND_NAME, Setup(BOUND)),
)
WIDELY_LINEAR = Contender("jio, widely linear", Setup("jio", with_code=True, widely_linear=True))
