"""Measures the receivers beside their alternatives, and prints Markdown. Exits 1 if a target is missed."""

from __future__ import annotations

import argparse
import multiprocessing
import tempfile
from collections.abc import Iterable
from pathlib import Path

import chain
import flowgraphs
import multiuser
import numpy as np
import rivals
from gnuradio import jiorls
from kernels import flops_per_symbol, kernel
from timing import microseconds, typical

GAIN, SPAN, CHIP_RATE = 16, 24, 3.84
TAPS = 24, 48, 96, 192
FADING = 1e-3
JIO, JIO_FADING, CELL, CELL_FADING = "jio", "jio, fading", "jio, 8 users", "jio, 8 users, fading"
BLOCK, OPENBLAS, LMS = (
    "`receiver_cc` in a flowgraph",
    "RLS in C on OpenBLAS",
    "GNU Radio's LMS in a flowgraph",
)

Times = dict[int, dict[str, float]]  # µs per symbol, by taps and name
Rounds = dict[int, dict[str, np.ndarray]]  # the same in each round


def table(heading: Iterable[object], rows: Iterable[Iterable[object]]) -> None:
    heading = list(heading)
    for row in heading, ["---"] * len(heading), *rows:
        cells = (f"{float(f'{cell:.3g}'):g}" if isinstance(cell, float) else str(cell) for cell in row)
        print("| " + " | ".join(cells) + " |")
    print(flush=True)


def times_at(taps: int, rounds: int) -> dict[str, np.ndarray]:
    uplink = jiorls.Uplink(num_antennas=taps // SPAN)
    fading, count = uplink.replace(doppler=FADING), 4_800_000 // taps
    with tempfile.TemporaryDirectory() as folder:
        paths = flowgraphs.record(uplink, 4 * count, Path(folder))
        # Those that are compared run one after the other.
        jobs = {
            "liquid-dsp `eqrls`": rivals.liquid_rls(uplink, taps),
            OPENBLAS: rivals.openblas_rls(uplink),
            JIO: kernel(uplink, count),
            CELL: kernel(uplink, count, users=slice(8)),
            JIO_FADING: kernel(fading, count),
            CELL_FADING: kernel(fading, count, users=slice(8)),
            "jio, no code": kernel(uplink, count, code=False),
            "jio, widely linear": kernel(uplink, count // 2, widely_linear=True),
            **{
                name: kernel(uplink, count // 10, code=name == "rake", algorithm=name)
                for name in ("jio-paper", "rls", "mwf", "avf", "rake")
            },
            BLOCK: flowgraphs.receiver(uplink, paths),
            LMS: flowgraphs.stock_lms(uplink, paths, taps),
        }
        return microseconds(jobs, rounds)


def report_sizes(times: Times) -> None:
    columns = [f"{taps} taps" for taps in TAPS]
    rows = [[name, *(times[taps][name] for taps in TAPS)] for name in times[TAPS[0]]]
    table(["µs per symbol", *columns], rows)

    peak = rivals.peak_gflops()
    uplinks = {taps: jiorls.Uplink(num_antennas=taps // SPAN) for taps in TAPS}
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        memory = {taps: pool.apply(flowgraphs.peak_megabytes, (taps // SPAN, 200_000)) for taps in TAPS}
    figures = {
        "Kernel, Mchip/s": lambda n: GAIN / times[n][JIO],
        "Flowgraph, Mchip/s": lambda n: GAIN / times[n][BLOCK],
        f"Kernel, % of the peak {peak:.0f} GFLOP/s": lambda n: (
            flops_per_symbol(n) / times[n][JIO] / peak / 10
        ),
        "Latency in a flowgraph, symbols at 3.84 Mchip/s": lambda n: (
            SPAN / GAIN + flowgraphs.response_seconds(uplinks[n]) * CHIP_RATE * 1e6 / GAIN
        ),
        "Peak memory with the source, MB": memory.__getitem__,
    }
    table(["The default receiver", *columns], [[name, *map(at, TAPS)] for name, at in figures.items()])


def report_streams(rounds: int) -> None:
    uplink, count = jiorls.Uplink(), 50_000
    jobs = {
        "Early in a stream": kernel(uplink, count, skip=count),
        "After a million symbols": kernel(uplink, count, skip=10**6),
        "Silence": kernel(uplink, count, skip=count, scale=0),
        "Denormals": kernel(uplink, count, skip=count, scale=1e-40),
    }
    table(["48 taps", "µs per symbol"], typical(jobs, rounds).items())


def report_multiuser() -> float:
    rows, worst = [], []
    for case in multiuser.CASES:
        rates, excess = multiuser.compare(case, 100)
        rows.append([case, *(f"{rate:.1e}" for rate in (*rates[0][::-1], *rates.mean(axis=0)[::-1]))])
        worst.append(excess)
    table(["BER", "User 0 alone", "User 0 together", "All users alone", "All users together"], rows)
    return max(worst)


def report_targets(times: Times, each: Rounds, worst_user: float, rounds: int) -> bool:
    def ratios(slow: str, fast: str) -> list[float]:
        return [float(np.median(each[taps][slow] / each[taps][fast])) for taps in (48, 96)]

    source = typical({"": flowgraphs.source(jiorls.Uplink(doppler=FADING), 500_000)}, rounds)[""]
    at_least = [
        ("Kernel's speed over the OpenBLAS RLS's, 48 and 96 taps", ratios(OPENBLAS, JIO), 1.5, 4),
        ("Block's speed over the stock LMS's, 48 and 96 taps", ratios(LMS, BLOCK), 0.5, 1),
        ("J=4 in a flowgraph, Mchip/s", [GAIN / times[96][BLOCK]], CHIP_RATE, 4 * CHIP_RATE),
        ("Whole chain from a ci16 file, J=2, Mchip/s", [chain.measure()], CHIP_RATE, 2 * CHIP_RATE),
        (
            "Uplink source, K=8, J=2, fading, Mchip/s",
            [GAIN / source],
            CHIP_RATE,
            round(GAIN / times[48][BLOCK]),
        ),
    ]
    at_most = [
        ("Eight users' cost over one's, 48 and 96 taps", ratios(CELL, JIO), 3),
        ("The same in fading", ratios(CELL_FADING, JIO_FADING), 3),
        ("Most that a user's BER rises, in standard errors", [worst_user], 3),
    ]
    rows = [
        (name, values, f"≥ {least}", str(goal), min(values) >= least)
        for name, values, least, goal in at_least
    ]
    rows += [(name, values, f"≤ {most}", "", max(values) <= most) for name, values, most in at_most]
    table(
        ["", "Measured", "Must reach", "Goal"],
        [
            [name, ", ".join(f"{value:.3g}" for value in values) + ("" if met else " (missed)"), must, goal]
            for name, values, must, goal, met in rows
        ],
    )
    return all(met for *_, met in rows)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--rounds", type=int, default=9, help="each time is the median of so many (default 9)"
    )
    rounds = max(1, parser.parse_args().rounds)
    print(f"gr-jiorls {jiorls.__version__}, {jiorls.cpu_path()} kernel\n", flush=True)
    each = {taps: times_at(taps, rounds) for taps in TAPS}
    times = {taps: {name: float(np.median(row)) for name, row in each[taps].items()} for taps in TAPS}
    report_sizes(times)
    report_streams(rounds)
    return int(not report_targets(times, each, report_multiuser(), rounds))


if __name__ == "__main__":
    raise SystemExit(main())
