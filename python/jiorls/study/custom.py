"""A user's own algorithms as contenders."""

from __future__ import annotations

import copy
import itertools
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from .. import checks
from ..receiver import custom_source
from ..receiver.algorithms import checked_algorithm
from .contenders import BOUND, LINEAR, WIDELY_LINEAR, Contender, Setup


def custom_contenders(algorithms: Any) -> list[Contender]:
    """From one algorithm, several, or a mapping from their labels. The default label is the class's name."""
    if isinstance(algorithms, Mapping):
        labelled = list(algorithms.items())
    else:
        is_several = isinstance(algorithms, Iterable) and not isinstance(algorithms, str)
        labelled = [(None, each) for each in (algorithms if is_several else [algorithms])]
    contenders = [_contender(label, given) for label, given in labelled]
    taken = {BOUND, *(each.name for each in (*LINEAR, WIDELY_LINEAR))}
    for contender in contenders:
        if contender.name in taken:
            raise ValueError(
                f"two receivers are labelled {contender.name!r}: rename the class, or give run_study a "
                "dictionary from labels to algorithms"
            )
        taken.add(contender.name)
    return contenders


def configured_algorithm(setup: Setup) -> Any:
    """What to give a receiver as its `algorithm`."""
    if setup.custom is None:
        return setup.algorithm
    algorithm = copy.copy(custom_source.instance(setup.custom))
    for name, value in setup.attributes:
        setattr(algorithm, name, value)
    return algorithm


def _contender(label: Any, given: Any) -> Contender:
    if not custom_source.is_custom(given):
        raise ValueError(
            "an algorithm to add to the built-in ones must be a subclass of jiorls.Algorithm or "
            f"'FILE.py:CLASS', not {given!r}"
        )
    algorithm = custom_source.instance(given)
    checked_algorithm(algorithm)
    name = type(algorithm).__name__
    if not isinstance(algorithm.tuning, Mapping):
        raise ValueError(f"{name}.tuning must be a dictionary from attributes to the values to try")
    tuning = {key: _values(f"{name}.tuning[{key!r}]", values) for key, values in algorithm.tuning.items()}
    for key in tuning:
        if getattr(algorithm, str(key), None) is None:
            raise ValueError(f"{name}.tuning lists {key!r}, but {name} has no such attribute with a value")
    ranks = tuple(checks.integer(f"a rank in {name}.tuning", each, 1) for each in tuning.pop("rank", ()))
    factors = tuning.pop("forgetting_factor", ())
    attribute_sets = tuple(
        tuple(zip(tuning, values, strict=True)) for values in itertools.product(*tuning.values())
    )
    label = name if label is None else str(label)
    setup = Setup(label, with_code=algorithm.needs_code, custom=given)
    return Contender(label, setup, algorithm.rank is not None, ranks, factors, attribute_sets)


def _values(name: str, values: Any) -> tuple[Any, ...]:
    listed = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else []
    if not listed or not all(isinstance(each, Hashable) for each in listed):
        raise ValueError(f"{name} must list the numbers or names to try, not {values!r}")
    return tuple(dict.fromkeys(listed))
