"""Times jobs side by side, so that a change in the machine's speed reaches them all."""

from __future__ import annotations

import time
from collections.abc import Callable

import numpy as np

Job = Callable[[], float]  # returns seconds per symbol


def seconds(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def microseconds(jobs: dict[str, Job], rounds: int) -> dict[str, np.ndarray]:
    """Each job's time in each round."""
    times = 1e6 * np.array([[job() for job in jobs.values()] for _ in range(rounds)])
    return dict(zip(jobs, times.T, strict=True))


def typical(jobs: dict[str, Job], rounds: int) -> dict[str, float]:
    return {name: float(np.median(times)) for name, times in microseconds(jobs, rounds).items()}


def require_decoded(soft: np.ndarray, sent: np.ndarray, name: str) -> None:
    half = len(sent) // 2
    if not np.mean(soft[half:].real * sent[half:].real > 0) > 0.9:
        raise RuntimeError(f"{name} did not decode the signal, so its speed means nothing")
