"""The speed, memory and delay of `CellReceiver`. It prints the table of docs/cell.md."""

from __future__ import annotations

import argparse
import time
import tracemalloc
from typing import NamedTuple

import numpy as np
from gnuradio import jiorls

CHIP_RATE = 3.84e6
_PIECE = 2**15  # samples for each call
_TRACED = 2**19  # samples of the slower run that measures memory


class Run(NamedTuple):
    wall_seconds: float
    cpu_seconds: float
    delay_symbols: float  # the most that a symbol waited, after the call that brought it


def uplink_of(users: int) -> jiorls.Uplink:
    """J=2, N=16 and L=9, at two samples per chip. Each user has its own start, carrier and clock."""
    own = {"max_user_delay": 3000, "carrier_spread": 0.05, "clock_spread_ppm": 20}
    return jiorls.Uplink(num_users=users, samples_per_chip=2, pulse="rrc:0.22", **own)


def cell_for(uplink: jiorls.Uplink) -> jiorls.CellReceiver:
    return jiorls.CellReceiver(
        num_antennas=uplink.num_antennas,
        sample_rate=uplink.samples_per_chip * CHIP_RATE,
        chip_rate=CHIP_RATE,
        codes=uplink.codes,
        training_sequences=uplink.training_sequences,
        pulse=uplink.pulse,
        passes=2,
    )


def timed(uplink: jiorls.Uplink, samples: np.ndarray) -> Run:
    """Acquisition is included."""
    cell, firsts = cell_for(uplink), range(0, samples.shape[1], _PIECE)
    wall, cpu = time.perf_counter(), time.process_time()
    outputs = [cell.process(samples[:, first : first + _PIECE]) for first in firsts] + [cell.flush()]
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu

    delay = 0
    for user, pieces in enumerate(zip(*outputs, strict=True)):
        begun = [uplink.symbols_started(min(first + _PIECE, samples.shape[1]), user=user) for first in firsts]
        soft, sent = np.concatenate(pieces)[: begun[-1] - 2], uplink.symbols(begun[-1] - 2)[user]
        if soft.size != sent.size or np.mean(soft.real * sent.real <= 0) > 1e-3:
            raise RuntimeError(f"user {user} was not decoded to the end, so the speed means nothing")
        delay = max(delay, *(begun - np.cumsum([piece.size for piece in pieces[:-1]])))
    return Run(wall, cpu, delay)


def peak_megabytes(uplink: jiorls.Uplink, samples: np.ndarray) -> float:
    """Of NumPy's arrays and Python's objects."""
    tracemalloc.start()
    cell = cell_for(uplink)
    for first in range(0, min(samples.shape[1], _TRACED), _PIECE):
        cell.process(samples[:, first : first + _PIECE])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("users", nargs="*", type=int, default=[1, 2, 4, 8])
    parser.add_argument("--num-symbols", type=int, default=300_000)
    parser.add_argument("--repeats", type=int, default=1, help="the quickest counts")
    args = parser.parse_args()
    print("| Users | Mchip/s, wall clock | Mchip per CPU second | Memory, MB | Longest delay, symbols |")
    print("|---|---|---|---|---|")
    for users in args.users:
        uplink = uplink_of(users)
        samples = uplink.generate(uplink.samples_for(args.num_symbols))
        run = min(timed(uplink, samples) for _ in range(args.repeats))
        megachips = samples.shape[1] / uplink.samples_per_chip / 1e6
        print(
            f"| {users} | {megachips / run.wall_seconds:.2f} | {megachips / run.cpu_seconds:.2f} "
            f"| {peak_megabytes(uplink, samples):.0f} | {run.delay_symbols:,} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
