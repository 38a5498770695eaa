"""The picture that `jiorls decode --plot` draws."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure

from ..frontend.surface import Surface
from .decode_log import Log

_MOST_COLUMNS = 256


def check_picture_name(name: str) -> None:
    formats = FigureCanvasBase.get_supported_filetypes()
    if Path(name).suffix[1:].lower() not in formats:
        raise ValueError(f"--plot {name} must end in a picture format, such as .png, .svg or .pdf")


def draw(path: Path, name: str, title: str, surface: Surface, log: Log) -> None:
    """Write to `path`, in the format that `name` ends in."""
    figure = Figure(figsize=(13, 4.2), layout="constrained")
    figure.suptitle(title.replace("$", r"\$"))
    acquisition, constellation, history = figure.subplots(1, 3, width_ratios=[1.35, 1, 1.35])
    _draw_surface(acquisition, surface)

    points = log.points
    constellation.plot(
        points.real, points.imag, ".", markersize=3, alpha=min(max(400 / points.size, 0.25), 0.8)
    )
    constellation.set(title="Soft symbols", xlabel="I", ylabel="Q", xlim=(-2, 2), ylim=(-2, 2), aspect=1)
    constellation.grid(alpha=0.3)

    symbols, sinr_db = log.sinr_history()
    history.plot(symbols, sinr_db, ".-", markersize=3, linewidth=1)
    starts = [symbol for symbol, _ in log.acquisitions]
    history.plot(starts, np.full(len(starts), 0.03), "^C1", transform=history.get_xaxis_transform())
    history.legend(["SINR", "acquisition"], loc="lower right", bbox_to_anchor=(1, 0.06))
    history.set(title="SINR over time", xlabel="Output symbol", ylabel="dB")
    history.set_ylim(0, 5 + np.nanmax(sinr_db, initial=5))
    history.grid(alpha=0.3)
    figure.savefig(path, dpi=110, format=Path(name).suffix[1:].lower())


def _draw_surface(axes: Axes, surface: Surface) -> None:
    # A long code's peak is narrower than a pixel, so columns are merged by their maximum.
    edges = np.arange(0, surface.delays.size, -(-surface.delays.size // _MOST_COLUMNS))
    power_db = np.maximum.reduceat(surface.power_db, edges, axis=1)
    mesh = axes.pcolormesh(
        surface.delays[edges],
        surface.frequencies_hz / 1e3,
        power_db,
        vmin=0,
        shading="nearest",
        rasterized=True,
    )
    row, column = np.unravel_index(power_db.argmax(), power_db.shape)
    peak = surface.delays[edges[column]], surface.frequencies_hz[row] / 1e3
    axes.plot(*peak, "o", markersize=16, markerfacecolor="none", markeredgecolor="white")
    axes.figure.colorbar(mesh, ax=axes, label="dB over the median")
    axes.ticklabel_format(useOffset=False)
    axes.set(title="First acquisition", xlabel="Delay (chips)", ylabel="Carrier (kHz)")
