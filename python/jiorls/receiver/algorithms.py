"""The algorithms on offer."""

from __future__ import annotations

from dataclasses import dataclass

from .filter import Filter


@dataclass(frozen=True)
class Algorithm:
    plain: type[Filter]
    forgetting_factor: float  # the default
    needs_code: bool = False
    max_rank: int = 64


ALGORITHMS: dict[str, Algorithm] = {}
