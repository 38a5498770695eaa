"""The numbers from one experiment."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .experiments import EXPERIMENTS
from .trial import SinrTrial


class Row(NamedTuple):
    receiver: str
    x: Any
    mean: float
    low: float  # the ends of the mean's 95% confidence interval
    high: float
    lost_lock: int | None  # runs with a bit error rate above 0.1 after training
    rank: int | None  # as tuned or swept; None for the default, or where there is no such setting
    forgetting_factor: float | None


@dataclass(frozen=True)
class Curves:
    experiment: str
    conditions: str
    rows: tuple[Row, ...]
    end_of_training: int | None  # on the x axis, where that counts symbols
    # For the (receiver, x) of each row of a user's own algorithm: the other attributes, as tuned.
    tuned: dict[tuple[str, Any], dict[str, Any]] = field(default_factory=dict, hash=False)

    @property
    def quantity(self) -> str:
        """What the rows' `mean` is: "ber" or "sinr_db"."""
        return "sinr_db" if EXPERIMENTS[self.experiment].trial is SinrTrial else "ber"

    def curves(self) -> dict[str, list[Row]]:
        """Each receiver's rows."""
        curves: dict[str, list[Row]] = {}
        for row in self.rows:
            curves.setdefault(row.receiver, []).append(row)
        return curves
