#!/usr/bin/env python3
"""The sniffer: its speed, its false alarms, and the plots of docs/sniffing.md."""

from __future__ import annotations

import argparse
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import jiorls
from matplotlib.figure import Figure

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))
from sniff.scene import ECHOES, Scene  # noqa: E402

ZIGBEE, WIFI = "802.15.4", "802.11b"
RATES = {ZIGBEE: 4e6, WIFI: 20e6}
LENGTHS = {ZIGBEE: 50, WIFI: 100}  # bytes before the FCS
STYLES = {1: ("#D55E00", "o"), 2: ("#0072B2", "s"), 4: ("#009E73", "^")}  # by the number of antennas
ROUNDS = 5


def speed(_: argparse.Namespace) -> None:
    print(f"CPU path {jiorls.cpu_path()}; seconds for each second of signal, as medians of {ROUNDS} rounds")
    for standard, antennas in (ZIGBEE, 1), (ZIGBEE, 2), (ZIGBEE, 4), (WIFI, 1), (WIFI, 2):
        scene = Scene(standard, RATES[standard], antennas).add_many(40, LENGTHS[standard]).add_noise(20)
        _time(f"{standard}, {antennas} antenna(s), busy", scene)
        if antennas == 1:
            scene.samples, scene.sent = scene.noise(1), []
            _time(f"{standard}, 1 antenna(s), idle", scene)
    scene = Scene(ZIGBEE, 20e6)
    for offset_hz in -7.5e6, -2.5e6, 2.5e6, 7.5e6:
        scene.add_many(20, LENGTHS[ZIGBEE], offset_hz=offset_hz)
    _time(f"{ZIGBEE}, 4 busy channels", scene.add_noise(20), center_frequency=2427.5e6)


def _time(name: str, scene: Scene, **keywords: Any) -> None:
    seconds = scene.samples.shape[1] / scene.sample_rate
    sniffer, repeats, costs = scene.sniffer(**keywords), round(1 / seconds), []
    for _ in range(ROUNDS):
        began = np.array([time.process_time(), time.perf_counter()])
        for _ in range(repeats):
            sniffer.process(scene.samples)
        costs.append(([time.process_time(), time.perf_counter()] - began) / (repeats * seconds))
    sniffer.flush()
    if sniffer.status().delivered != ROUNDS * repeats * len(scene.sent):
        raise RuntimeError(f"{name}: frames were lost, so the speed means nothing")
    cpu, wall = np.median(costs, axis=0)
    rates = f"{scene.sample_rate / 1e6:2g} MS/s {len(scene.sent) / seconds:5.0f} frames/s"
    print(f"{name:30} {rates}  CPU {cpu:.2f}  wall clock {wall:.2f}", flush=True)


def false_alarms(args: argparse.Namespace) -> None:
    for standard, rate in RATES.items():
        sniffer = jiorls.Sniffer(standard=standard, sample_rate=rate)
        for piece in range(10 * args.seconds):
            scene = Scene(standard, rate, seed=piece)
            scene.mix(np.zeros((1, int(rate / 10)), np.complex64))
            scene.mix(scene.noise(1))
            for kind in "tone", "bluetooth":
                scene.add_interference(kind, scene.rng.uniform(-5, 40))
            sniffer.process(scene.samples)
        sniffer.flush()
        print(f"{standard}: {args.seconds} s of noise, tones and Bluetooth-like bursts: {sniffer.status()}")


def plots(args: argparse.Namespace) -> None:
    noise = Figure((9, 6), constrained_layout=True)
    interference = Figure((9, 6), constrained_layout=True)
    for standard, noise_row, interference_row in zip(
        RATES, noise.subplots(2, 2), interference.subplots(2, 3), strict=True
    ):
        for axes, (title, paths) in zip(
            noise_row, [("one path", ECHOES[:1]), ("echoes", ECHOES)], strict=True
        ):
            axes.set(title=f"{standard}, {title}", xlabel="Eb/N0 at each antenna (dB)")
            _curves(axes, standard, paths, np.arange(-2, 15), args.frames, Scene.add_noise)
        for axes, kind in zip(interference_row, ("tone", "bluetooth", "wideband"), strict=True):
            axes.set(title=f"{standard}, {kind.capitalize()}", xlabel="Interference over signal (dB)")

            def spoil(scene: Scene, power_db: float, kind: str = kind) -> None:
                scene.add_noise(15).add_interference(kind, power_db)

            _curves(axes, standard, ECHOES[:1], np.arange(-5, 41, 5), args.frames, spoil)
    for figure, name in (noise, "noise"), (interference, "interference"):
        figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="lower center", ncol=3, frameon=False)
        figure.supylabel("Frames received (%)")
        figure.supxlabel("\n")  # room for the legend
        figure.savefig(args.output / f"sniff-{name}.png", dpi=100)


def _curves(
    axes: Any,
    standard: str,
    paths: Any,
    levels: np.ndarray,
    frames: int,
    spoil: Callable[[Scene, float], Any],
) -> None:
    for antennas, (colour, marker) in STYLES.items():
        scene = Scene(standard, RATES[standard], antennas).add_many(frames, LENGTHS[standard], paths=paths)
        clean, shares = scene.samples, []
        for level in levels:
            scene.samples = clean.copy()
            spoil(scene, level)
            shares.append(100 * scene.share_received())
        label = f"{antennas} antenna{'s' * (antennas > 1)}"
        print(
            f"{axes.get_title()}, {label}:",
            *(f"{x}:{y:.0f}" for x, y in zip(levels, shares, strict=True)),
            flush=True,
        )
        axes.plot(levels, shares, color=colour, marker=marker, markersize=4, label=label)
    axes.set_ylim(-3, 103)
    axes.grid(alpha=0.3)


if __name__ == "__main__":
    jobs = {"speed": speed, "false-alarms": false_alarms, "plots": plots}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job", nargs="?", default="speed", choices=jobs)
    parser.add_argument("--frames", type=int, default=100, help="for each point of a plot")
    parser.add_argument("--seconds", type=int, default=60, help="without frames")
    parser.add_argument("--output", type=Path, default=ROOT / "docs" / "images", help="the plots' folder")
    arguments = parser.parse_args()
    jobs[arguments.job](arguments)
