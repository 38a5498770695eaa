"""The algorithms on offer."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from .. import checks
from . import custom_source, tuning
from .baselines.avf import Avf
from .baselines.jio_paper import JioPaper
from .baselines.mwf import Mwf
from .baselines.rake import Rake
from .baselines.rls import Rls
from .custom import CustomFilter
from .filter import Design, Filter
from .jio.jio import Jio

DEFAULT_RANK = 4


@dataclass(frozen=True)
class Traits:
    plain: Callable[[Design], Filter]  # makes the filter in NumPy
    forgetting_factor: float  # the default
    needs_code: bool = False
    rank: int = DEFAULT_RANK
    memory_per_tap: int = 0  # symbols; lengthens the default memory of large filters
    counts_modes: bool = False  # rank is the number of path gains, and those that are only noise are dropped


ALGORITHMS: dict[str, Traits] = {
    "jio": Traits(Jio, 0.999, memory_per_tap=tuning.MEMORY_PER_TAP, counts_modes=True),
    "jio-paper": Traits(JioPaper, 0.998),
    "rls": Traits(Rls, 0.998),
    "mwf": Traits(Mwf, 0.998),
    "avf": Traits(Avf, 0.998),
    "rake": Traits(Rake, 0.998, needs_code=True),
}


def checked_algorithm(given: Any) -> Any:
    """The name of a built-in algorithm, or the `Traits` of a user's own."""
    if isinstance(given, Traits) or (isinstance(given, str) and given in ALGORITHMS):
        return given
    if not custom_source.is_custom(given):
        raise ValueError(
            f"algorithm must be one of {', '.join(map(repr, ALGORITHMS))}, a subclass of jiorls.Algorithm, "
            f"or 'FILE.py:CLASS', not {given!r}"
        )
    own = custom_source.instance(given)
    name = type(own).__name__
    return Traits(
        partial(CustomFilter, own),
        checks.number(f"{name}.forgetting_factor", own.forgetting_factor, 0, 1, above_low=True),
        checks.flag(f"{name}.needs_code", own.needs_code),
        DEFAULT_RANK if own.rank is None else checks.integer(f"{name}.rank", own.rank, 1),
    )


def traits(given: Any) -> Traits:
    algorithm = checked_algorithm(given)
    return ALGORITHMS[algorithm] if isinstance(algorithm, str) else algorithm
