"""The figure of one experiment."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .contenders import BOUND_NAME
from .curves import Curves
from .experiments import EXPERIMENTS

# Okabe and Ito's colours, which survive colour blindness; the markers survive grey print.
_STYLES: dict[str, dict[str, Any]] = {
    "jio, widely linear": {"color": "#332288", "marker": "*", "markersize": 8},
    "jio, code given": {"color": "#0072B2", "marker": "o", "linewidth": 2.4, "zorder": 4},
    "jio, no code": {"color": "#56B4E9", "marker": "o", "linewidth": 2.4, "zorder": 3},
    "jio-paper": {"color": "#D55E00", "marker": "s"},
    "rls": {"color": "#E69F00", "marker": "v"},
    "mwf": {"color": "#009E73", "marker": "^"},
    "avf": {"color": "#CC79A7", "marker": "D"},
    "rake": {"color": "#888888", "marker": "x"},
    BOUND_NAME: {"color": "black", "marker": "_", "linestyle": "--"},
}
_CUSTOM_COLOURS = ("#AA0000", "#7B1FA2", "#6B4A00", "#004D40", "#999933")
_CUSTOM_MARKERS = "PX<>hp"
_MOST_TICKS = 10


def draw(result: Curves) -> Figure:
    experiment, is_rate = EXPERIMENTS[result.experiment], result.quantity == "ber"
    xs = list(dict.fromkeys(row.x for row in result.rows))
    figure = Figure((9, 4.8), constrained_layout=True)
    axes = figure.add_subplot(xscale=experiment.x_scale, yscale="log" if is_rate else "linear")
    if is_rate:
        axes.set_ylim(*_rate_limits(result))

    curves = result.curves()
    custom_styles = (
        {"color": colour, "marker": marker, "markersize": 6, "linestyle": "-.", "zorder": 5}
        for colour, marker in zip(itertools.cycle(_CUSTOM_COLOURS), itertools.cycle(_CUSTOM_MARKERS))
    )
    for place, (receiver, rows) in enumerate(curves.items()):
        mean, low, high = np.array([(row.mean, row.low, row.high) for row in rows]).T
        if is_rate:
            mean[mean == 0] = np.nan  # A logarithmic axis has no place for a point without errors.
            low, high = np.maximum([low, high], axes.get_ylim()[0])
        style = {
            "label": receiver,
            "markersize": 4,
            "linewidth": 1.3,
            **(_STYLES.get(receiver) or next(custom_styles)),
        }
        if isinstance(xs[0], str):
            x = np.array([xs.index(row.x) for row in rows]) + 0.8 * ((place + 0.5) / len(curves) - 0.5)
            axes.vlines(x, low, high, color=style["color"], linewidth=1)
            axes.plot(x, mean, **{**style, "linestyle": "none", "markersize": style["markersize"] + 2})
        else:
            x = np.array([row.x for row in rows])
            axes.fill_between(x, low, high, color=style["color"], alpha=0.11, linewidth=0)
            axes.plot(x, mean, **style)

    if isinstance(xs[0], str):
        axes.set_xticks(range(len(xs)), xs)
        for border in range(1, len(xs)):
            axes.axvline(border - 0.5, color="0.7", linewidth=0.8)
    else:
        axes.grid(axis="x", alpha=0.3)
        if len(xs) <= _MOST_TICKS:
            axes.set_xticks(xs, [f"{x:g}" for x in xs])
    axes.grid(axis="y", alpha=0.3)
    axes.set(xlabel=experiment.x_label, ylabel="Bit error rate" if is_rate else "SINR (dB)")
    if result.end_of_training:
        axes.axvline(result.end_of_training, color="0.4", linestyle=":", label="end of training")
    axes.set_title(f"{result.conditions}; 95% intervals", loc="left", fontsize=8.5, color="0.3", wrap=True)
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    figure.suptitle(experiment.title)
    return figure


def _rate_limits(result: Curves) -> tuple[float, float]:
    """The bound is computed, not counted, and may lie so far down that it would squash the other curves."""
    rates = [row.mean for row in result.rows if row.mean] or [1e-3]
    counted = [row.mean for row in result.rows if row.mean and row.receiver != BOUND_NAME] or [max(rates)]
    return max(min(rates), min(counted) / 100) / 2, 1.5 * max(rates)
