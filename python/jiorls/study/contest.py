"""Tuning on one set of seeds, then measuring on another, spread over an executor."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from concurrent.futures import Executor, as_completed
from typing import NamedTuple

from tqdm import tqdm

from .contenders import Setup
from .scenario import Scenario
from .trial import Score, Trial, run_trial

MAX_RUNS = 10_000
# Successive halving. For each round: the tuning runs so far, over the reported runs, and the share and the
# least number of the candidates that go on.
_ROUNDS = ((1 / 25, 1 / 3, 4), (1 / 8, 1 / 10, 3), (2 / 5, 0, 1))


class Entry(NamedTuple):
    """One receiver at one point of an experiment."""

    trial: type[Trial]
    scenario: Scenario
    candidates: tuple[Setup, ...]


Field = dict[Entry, list[Setup]]
Scores = dict[tuple[Entry, Setup], list[Score]]


def hold_contest(
    entries: Iterable[Entry], runs: int, seed: int, executor: Executor, progress: bool
) -> dict[Entry, tuple[Setup, list[Score]]]:
    """Each entry's best candidate, and its score in each of the `runs`."""
    field = {entry: list(entry.candidates) for entry in entries}
    reported = range(2 * seed * MAX_RUNS, 2 * seed * MAX_RUNS + runs)
    ends = [
        reported.start + MAX_RUNS + math.ceil(share * runs) + k for k, (share, _, _) in enumerate(_ROUNDS)
    ]
    tuning = [range(start, end) for start, end in zip([reported.start + MAX_RUNS, *ends], ends, strict=False)]

    work = sum(
        len(seeds) * count * _work(entry)
        for entry in field
        for seeds, count in zip([*tuning, reported], _field_sizes(entry), strict=True)
        if seeds is reported or len(entry.candidates) > 1
    )
    layout = "{desc:9} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    with tqdm(desc="tuning", total=work, disable=not progress, bar_format=layout, smoothing=0) as bar:
        costs: dict[tuple[Entry, Setup], float] = defaultdict(float)
        for number, seeds in enumerate(tuning, 1):
            open_field = {entry: setups for entry, setups in field.items() if len(entry.candidates) > 1}
            for key, scores in _score(open_field, seeds, executor, bar).items():
                costs[key] += sum(score.cost for score in scores)
            for entry, setups in open_field.items():
                ranked = sorted((costs[entry, setup], place) for place, setup in enumerate(setups))
                field[entry] = [setups[place] for _, place in ranked[: _field_sizes(entry)[number]]]
        bar.set_description_str("measuring")
        final = _score(field, reported, executor, bar)
    return {entry: (setup, scores) for (entry, setup), scores in final.items()}


def _field_sizes(entry: Entry) -> list[int]:
    """How many candidates run in each round of tuning, and then in the measurement."""
    count = len(entry.candidates)
    return [count, *(min(count, max(math.ceil(share * count), least)) for _, share, least in _ROUNDS)]


def _work(entry: Entry) -> int:
    return entry.scenario.num_symbols * entry.scenario.taps


def _score(field: Field, seeds: range, executor: Executor, bar: tqdm) -> Scores:
    """Scores in the order of `seeds`. Receivers in the same scenario share each run's uplink."""
    heats: dict[tuple[type[Trial], Scenario], list[tuple[Entry, Setup]]] = defaultdict(list)
    for entry, setups in field.items():
        heats[entry.trial, entry.scenario] += [(entry, setup) for setup in setups]
    futures = {}
    try:
        for (trial, scenario), heat in heats.items():
            setups = [setup for _, setup in heat]
            for seed in seeds:
                futures[executor.submit(run_trial, trial, scenario, seed, setups)] = heat
        for future in as_completed(futures):
            future.result()
            bar.update(sum(_work(entry) for entry, _ in futures[future]))
    except BaseException:
        for future in futures:
            future.cancel()
        raise
    scores = defaultdict(list)
    for future, heat in futures.items():
        for key, score in zip(heat, future.result(), strict=True):
            scores[key].append(score)
    return scores
