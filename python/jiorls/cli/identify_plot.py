"""The picture that `jiorls identify --plot` draws."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from ..files.descriptors import open_output
from ..files.output import atomic_outputs
from ..identify.results import Identification, IdentifiedSignal

_SHOWN_PERIODS = 4.5


def draw(name: str, found: Identification, sample_rate: float) -> None:
    """The spectrum, and below it a row for each signal."""
    rows = 1 + len(found.signals)
    figure = Figure(figsize=(12, 2.6 * rows), constrained_layout=True)
    grid = figure.add_gridspec(rows, 3, width_ratios=(2, 2.5, 1.2))
    _spectrum(figure.add_subplot(grid[0, :]), found, sample_rate)
    for user, signal in enumerate(found.signals):
        _signal([figure.add_subplot(grid[user + 1, column]) for column in range(3)], user, signal)
    with atomic_outputs([name]) as (path,), open_output(path) as file:
        figure.savefig(file, dpi=100, format=Path(name).suffix[1:].lower())


def _spectrum(axes: Axes, found: Identification, sample_rate: float) -> None:
    density = np.fft.fftshift(found._density)
    frequencies = ((np.arange(density.size) - density.size // 2 + 0.5) / density.size) * sample_rate
    if (is_shown := density > 0).any():
        axes.plot(frequencies[is_shown], 10 * np.log10(density[is_shown] / density.max()), "k", linewidth=0.8)
    for user, signal in enumerate(found.signals):
        edges = signal.frequency_hz + signal.chip_rate * np.array([-0.5, 0.5])
        axes.axvspan(*edges, color=f"C{user}", alpha=0.15, label=f"User {user}")
    axes.xaxis.set_major_formatter(EngFormatter("Hz"))
    axes.set(title="Spectrum" if found.signals else "Spectrum: nothing found", ylabel="Power (dB)")
    if found.signals:
        axes.legend(title="Carrier ± half the chip rate", fontsize="small", loc="upper right", ncol=3)


def _signal(row: list[Axes], user: int, signal: IdentifiedSignal) -> None:
    (period, soft_chips, symbols), colour = signal._evidence, f"C{user}"
    is_shown = (period.lags > period.samples / 4) & (period.lags < _SHOWN_PERIODS * period.samples)
    row[0].plot(period.lags[is_shown], period.fluctuations[is_shown], colour, linewidth=0.8)
    row[0].set(title=f"User {user}: period of {period.samples:.6g} samples")
    row[0].set(xlabel="Lag (samples)", ylabel="Correlation's variance")
    row[1].axhline(0, color="grey", linewidth=0.5)
    row[1].plot(soft_chips, ".", color=colour, markersize=6 if soft_chips.size < 200 else 2)
    row[1].set(
        title=f"{soft_chips.size} chips: {signal.name or 'not built in'}", xlabel="Chip", ylabel="Amplitude"
    )
    row[2].plot(symbols.real, symbols.imag, ".", color=colour, markersize=2)
    row[2].set(
        title=signal.modulation.upper(), xlabel="I", ylabel="Q", xlim=(-2, 2), ylim=(-2, 2), aspect="equal"
    )
