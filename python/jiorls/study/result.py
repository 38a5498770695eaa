"""The numbers from one experiment, and the files that show them."""

from __future__ import annotations

import csv
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ..files.output import atomic_outputs
from .experiments import EXPERIMENTS
from .trial import SinrTrial

_MOST_TABLE_COLUMNS = 9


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
class Result:
    experiment: str
    conditions: str
    rows: tuple[Row, ...]
    end_of_training: int | None  # on the x axis, where that counts symbols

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

    def table(self) -> str:
        """The means as Markdown, with the runs that lost lock in brackets. Long curves are thinned."""
        xs = list(dict.fromkeys(row.x for row in self.rows))
        xs = xs[:: -1 - (len(xs) - 1) // _MOST_TABLE_COLUMNS][::-1]
        lines = [[EXPERIMENTS[self.experiment].x_label, *map(_text, xs)]]
        for receiver, rows in self.curves().items():
            cells = {row.x: self._cell(row) for row in rows}
            lines.append([receiver, *(cells.get(x, "") for x in xs)])
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        lines.insert(1, ["-" * width for width in widths])
        return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write EXPERIMENT.csv and EXPERIMENT.png."""
        from .plot import draw  # Matplotlib is slow to load.

        Path(folder).mkdir(parents=True, exist_ok=True)
        with atomic_outputs(output_paths(folder, self.experiment)) as (numbers, picture):
            with open(numbers, "w", newline="", encoding="utf-8") as file:
                writer = csv.writer(file, lineterminator="\n")
                writer.writerow(self.quantity if name == "mean" else name for name in Row._fields)
                writer.writerows(map(_text, row) for row in self.rows)
            draw(self).savefig(picture, dpi=120)

    def _cell(self, row: Row) -> str:
        if self.quantity == "sinr_db":
            return f"{row.mean:.1f}"
        rate = f"{row.mean:.1e}".replace("e-0", "e-") if row.mean else "0"
        is_per_point = bool(EXPERIMENTS[self.experiment].points)
        return f"{rate} ({row.lost_lock})" if row.lost_lock and is_per_point else rate


def output_paths(folder: str | os.PathLike[str], experiment: str) -> list[Path]:
    return [Path(folder, f"{experiment}.{suffix}") for suffix in ("csv", "png")]


def _text(value: Any) -> str:
    return "" if value is None else f"{value:.4g}" if isinstance(value, float) else str(value)
