"""The study as one function."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from .. import checks
from .contenders import Contender, Setup
from .contest import MAX_RUNS, Entry, hold_contest
from .curves import Row
from .custom import custom_contenders
from .experiments import EXPERIMENTS, PAPER
from .result import Result
from .scenario import describe
from .statistics import mean_and_interval
from .trial import ErrorRateTrial, Score

LOST_LOCK = 0.1


def run_study(
    experiments: str | Iterable[str] = PAPER,
    *,
    algorithms: Any = (),
    runs: int = 200,
    seed: int = 0,
    executor: Executor | None = None,
    progress: bool = False,
    num_antennas: int | None = None,
    spreading_gain: int | None = None,
    channel_length: int | None = None,
    num_users: int | None = None,
    ebn0_db: float | None = None,
    near_far_db: float | None = None,
    doppler: float | None = None,
    modulation: str | None = None,
    training_length: int | None = None,
    num_symbols: int | None = None,
) -> dict[str, Result]:
    """Compare the receivers, each baseline tuned for each point on runs that are not reported.

    Args:
        experiments: from "rank", "fading", "rank-large", "sinr", "ebn0", "users", "doppler" and "cases", or
            "all". The default is the paper's two figures.
        algorithms: your own, to compare with the built-in ones. Give a list of what `Algorithm` describes,
            or a dictionary of them by their labels.
        runs: the uplinks drawn for each point.
        seed: with the same seed the results are the same, on any executor with any number of workers.
        executor: any `concurrent.futures` executor, such as a Dask client's `get_executor()`. It is left
            open. The default is a thread for each core.
        progress: show a bar on standard error.
        num_antennas, spreading_gain, channel_length, num_users, ebn0_db, near_far_db, doppler, modulation,
            training_length: as for `Uplink`. Each applies wherever an experiment does not vary it, and None
            leaves the experiment's own value.
        num_symbols: in a run, training included; likewise.

    Returns:
        For each experiment a result, with `rows`, `curves()`, `table()` and `save(folder)`. Its
        `tuned[receiver, x]` holds the attributes that were chosen for an algorithm of your own.
    """
    names = chosen(experiments)
    runs, seed = checks.integer("runs", runs, 2, MAX_RUNS), checks.integer("seed", seed, 0)
    if executor is not None and not isinstance(executor, Executor):
        raise ValueError(f"executor must be a concurrent.futures.Executor, not {type(executor).__name__}")
    given = {
        "num_antennas": num_antennas,
        "spreading_gain": spreading_gain,
        "channel_length": channel_length,
        "num_users": num_users,
        "ebn0_db": ebn0_db,
        "near_far_db": near_far_db,
        "doppler": doppler,
        "modulation": modulation,
        "training_length": training_length,
        "num_symbols": num_symbols,
    }
    scenario = {keyword: value for keyword, value in given.items() if value is not None}
    for keyword in scenario:
        if all(EXPERIMENTS[name].varies(keyword) for name in names):
            raise ValueError(f"{keyword} cannot be set: it is varied by {' and '.join(map(repr, names))}")

    custom = custom_contenders(algorithms)
    plans = {name: list(_entries(name, scenario, custom)) for name in names}
    with contextlib.ExitStack() as stack:
        stack.enter_context(threadpool_limits(1))  # The matrices are small, and the workers fill the cores.
        executor = executor or stack.enter_context(ThreadPoolExecutor(core_count()))
        entries = (entry for plan in plans.values() for _, _, entry in plan)
        winners = hold_contest(entries, runs, seed, executor, progress)

    results = {}
    for name, plan in plans.items():
        rows, tuned = [], {}
        for receiver, x, entry in plan:
            setup, scores = winners[entry]
            for row in _rows(receiver, x, entry, setup, scores):
                rows.append(row)
                if setup.attributes:
                    tuned[receiver, row.x] = dict(setup.attributes)
        conditions = f"{describe([entry.scenario for _, _, entry in plan])}, {runs} runs"
        training = None if EXPERIMENTS[name].points else plan[0][2].scenario.training_length
        results[name] = Result(name, conditions, tuple(rows), training, tuned)
    return results


def chosen(experiments: str | Iterable[str]) -> list[str]:
    names = [experiments] if isinstance(experiments, str) else list(experiments)
    for name in names:
        checks.choice("an experiment", name, [*EXPERIMENTS, "all"])
    if not names:
        raise ValueError("experiments is empty")
    return list(EXPERIMENTS if "all" in names else dict.fromkeys(names))


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _entries(
    name: str, keywords: dict[str, Any], custom: list[Contender]
) -> Iterator[tuple[str, Any, Entry]]:
    experiment = EXPERIMENTS[name]
    plan = experiment.plan(keywords)
    for contender in *experiment.contenders, *custom:
        for x, scenario, rank in plan:
            if candidates := contender.candidates(scenario, rank):
                yield contender.name, x, Entry(experiment.trial, scenario, candidates)


def _rows(receiver: str, x: Any, entry: Entry, setup: Setup, scores: list[Score]) -> Iterator[Row]:
    overall = np.array([score.overall for score in scores])
    lost = int((overall > LOST_LOCK).sum()) if entry.trial is ErrorRateTrial else None
    if x is None:
        xs, values = entry.trial.times(entry.scenario).tolist(), np.array([score.curve for score in scores])
    else:
        xs, values = [x], overall[:, None]
    for at, (mean, low, high) in zip(xs, mean_and_interval(values).tolist(), strict=True):
        yield Row(receiver, at, mean, low, high, lost, setup.rank, setup.forgetting_factor)
