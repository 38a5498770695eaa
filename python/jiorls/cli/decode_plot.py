"""The picture that `jiorls decode --plot` draws."""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure

from ..files.descriptors import open_output
from ..files.output import atomic_outputs
from ..files.pipe import Pipe
from ..files.recording import Recording
from ..frontend.settings import Settings
from ..frontend.surface import Surface, correlation_surface
from .decode_log import Log

_MOST_COLUMNS = 256


def check_picture_name(name: str) -> None:
    formats = FigureCanvasBase.get_supported_filetypes()
    if Path(name).suffix[1:].lower() not in formats:
        raise ValueError(f"--plot {name} must end in a picture format, such as .png, .svg or .pdf")


def draw_safely(name: str, source: Recording | Pipe, code: str, settings: Settings, log: Log) -> bool:
    """Returns whether the picture was written. It comes last, and its failure costs nothing else."""
    origin = source.title if isinstance(source, Pipe) else source.paths[0].name
    # A file's name need not be valid text.
    title = f"{origin}, code {Path(code).name}".encode(errors="replace").decode().replace("$", r"\$")
    try:
        surface = (
            None
            if isinstance(source, Pipe)
            else correlation_surface(settings, source, log.starts[0].sample, _sent(settings, log))
        )
        with atomic_outputs([name]) as (path,), open_output(path) as file:
            _figure(title, surface, log).savefig(file, dpi=110, format=Path(name).suffix[1:].lower())
    except Exception as error:  # Each of Matplotlib's back ends has errors of its own.
        print(f"jiorls: warning: cannot draw {name}: {str(error).partition(chr(10))[0]}", file=sys.stderr)
        return False
    return True


def _sent(settings: Settings, log: Log) -> np.ndarray:
    """What was on the air from the first start on."""
    if settings.training.size:
        return settings.training
    if settings.framing.differential:
        return np.cumprod(log.first_symbols / settings.framing.reference)
    return log.first_symbols


def _figure(title: str, surface: Surface | None, log: Log) -> Figure:
    widths = [1.35, 1, 1.35] if surface else [1, 1.35]
    figure = Figure(figsize=(3.5 * sum(widths), 4.2), constrained_layout=True)
    figure.suptitle(title)
    *acquisition, constellation, history = figure.subplots(
        1, len(widths), gridspec_kw={"width_ratios": widths}
    )
    if surface:
        _draw_surface(acquisition[0], surface)

    points = log.points
    constellation.plot(
        points.real, points.imag, ".", markersize=3, alpha=min(max(400 / points.size, 0.25), 0.8)
    )
    constellation.set(title="Soft symbols", xlabel="I", ylabel="Q", xlim=(-2, 2), ylim=(-2, 2), aspect=1)
    constellation.grid(alpha=0.3)

    symbols, sinr_db = log.sinr_history()
    history.plot(symbols, sinr_db, ".-", markersize=3, linewidth=1)
    starts = [start.symbol for start in log.starts]
    history.plot(starts, np.full(len(starts), 0.03), "^C1", transform=history.get_xaxis_transform())
    history.legend(["SINR", "acquisition"], loc="lower right", bbox_to_anchor=(1, 0.06))
    history.set(title="SINR over time", xlabel="Output symbol", ylabel="dB")
    history.set_ylim(0, 5 + np.nanmax([5, *sinr_db]))
    history.grid(alpha=0.3)
    return figure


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
