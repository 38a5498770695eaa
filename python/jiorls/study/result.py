"""One experiment's numbers as a table, a CSV file and a picture."""

from __future__ import annotations

import csv
import os
from pathlib import Path
from typing import Any

from ..files.output import atomic_outputs
from .curves import Curves, Row
from .experiments import EXPERIMENTS

_MOST_TABLE_COLUMNS = 9


class Result(Curves):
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
        """Write EXPERIMENT.csv, and then EXPERIMENT.png, so that a failed plot does not cost the numbers."""
        save_numbers(self, folder)
        from .plot import draw  # Matplotlib is slow to load.

        with atomic_outputs(output_paths(folder, self.experiment)[1:]) as (picture,):
            draw(self).savefig(picture, dpi=120)

    def _cell(self, row: Row) -> str:
        if self.quantity == "sinr_db":
            return f"{row.mean:.1f}"
        rate = f"{row.mean:.1e}".replace("e-0", "e-") if row.mean else "0"
        is_per_point = bool(EXPERIMENTS[self.experiment].points)
        return f"{rate} ({row.lost_lock})" if row.lost_lock and is_per_point else rate


def save_numbers(result: Curves, folder: str | os.PathLike[str]) -> None:
    Path(folder).mkdir(parents=True, exist_ok=True)
    with (
        atomic_outputs(output_paths(folder, result.experiment)[:1]) as (numbers,),
        open(numbers, "w", newline="", encoding="utf-8") as file,
    ):
        writer = csv.writer(file, lineterminator="\n")
        attributes = list(dict.fromkeys(name for tuned in result.tuned.values() for name in tuned))
        writer.writerow([*(result.quantity if name == "mean" else name for name in Row._fields), *attributes])
        for row in result.rows:
            tuned = result.tuned.get((row.receiver, row.x), {})
            writer.writerow(map(_text, [*row, *map(tuned.get, attributes)]))


def output_paths(folder: str | os.PathLike[str], experiment: str) -> list[Path]:
    return [Path(folder, f"{experiment}.{suffix}") for suffix in ("csv", "png")]


def _text(value: Any) -> str:
    return "" if value is None else f"{value:.4g}" if isinstance(value, float) else str(value)
