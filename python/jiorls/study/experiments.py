"""The experiments on offer."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from .contenders import LINEAR, WIDELY_LINEAR, Contender
from .scenario import Scenario
from .trial import ErrorRateTrial, SinrTrial, Trial


@dataclass(frozen=True)
class Experiment:
    title: str
    x_label: str
    # For each x, the changes to the scenario and perhaps a "rank". With none, x counts received symbols.
    points: Mapping[Any, Mapping[str, Any]] = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)  # the user's keywords override these
    trial: type[Trial] = ErrorRateTrial
    contenders: tuple[Contender, ...] = LINEAR
    x_scale: str = "linear"

    def plan(self, keywords: Mapping[str, Any]) -> list[tuple[Any, Scenario, int | None]]:
        """(x, scenario, rank) for each point."""
        plan = []
        for x, changes in (self.points or {None: {}}).items():
            settings = {**self.settings, **keywords, **changes}
            rank = settings.pop("rank", None)
            plan.append((x, Scenario(**settings), rank))
        return plan

    def varies(self, name: str) -> bool:
        return any(name in changes for changes in self.points.values())


def _sweep(name: str, *values: float) -> dict[Any, dict[str, Any]]:
    return {value: {name: value} for value in values}


_RANKS = _sweep("rank", 1, 2, 3, 4, 5, 6, 8, 10, 12)
_STATIC = {"doppler": 0.0, "num_users": 16, "ebn0_db": 6.0, "num_symbols": 500}
_CASES: dict[str, dict[str, Any]] = {
    "static": {"num_users": 16, "ebn0_db": 6.0},
    "short-training": {
        "num_antennas": 4,
        "num_users": 16,
        "ebn0_db": 6.0,
        "training_length": 30,
        "num_symbols": 200,
    },
    "near-far": {"near_far_db": 20.0, "ebn0_db": 8.0, "num_symbols": 800},
    "slow-fading": {"doppler": 0.001},
    "fast-fading": {"doppler": 0.003},
    "qpsk-fading": {"doppler": 0.001, "modulation": "qpsk"},
}

PAPER = ("rank", "fading")  # its figures 2 and 3
EXPERIMENTS = {
    "rank": Experiment("Bit error rate against rank", "Rank D", _RANKS, _STATIC),
    "fading": Experiment("Bit error rate under Clarke fading", "Received symbols"),
    "rank-large": Experiment(
        "Bit error rate against rank, with twice the chips and users",
        "Rank D",
        _sweep("rank", 1, 2, 4, 6, 8, 12),
        {**_STATIC, "spreading_gain": 32, "num_users": 32},
    ),
    "sinr": Experiment("Convergence of the SINR", "Received symbols", {}, _STATIC, SinrTrial, x_scale="log"),
    "ebn0": Experiment(
        "Bit error rate against Eb/N0", "Eb/N0 (dB)", _sweep("ebn0_db", 0, 2, 4, 6, 8, 10), _STATIC
    ),
    "users": Experiment(
        "Bit error rate against load", "Users K", _sweep("num_users", 4, 8, 16, 24, 32), _STATIC
    ),
    "doppler": Experiment(
        "Bit error rate against Doppler",
        "Doppler shift × symbol period",
        _sweep("doppler", 1e-4, 3e-4, 1e-3, 3e-3),
        x_scale="log",
    ),
    "cases": Experiment(
        "Bit error rate in six reference cases",
        "Case",
        _CASES,
        {"doppler": 0.0},
        contenders=(WIDELY_LINEAR, *LINEAR),
    ),
}
