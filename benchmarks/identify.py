"""What `identify_signals` costs, and how weak a signal it recovers. See docs/identify.md."""

from __future__ import annotations

import argparse
import resource
import time

import numpy as np
from gnuradio import jiorls

SAMPLES_PER_CHIP = 2.7
SYMBOLS = 1000
TIMED_SAMPLES = 5_000_000
LEVELS_DB = 6, 8, 10, 12, 14  # Es/N0


def capture(
    count: int, length: int, esn0_db: float, seed: int, users: int = 1
) -> tuple[np.ndarray, np.ndarray]:
    """One antenna's samples of BPSK users on a single path, and their codes."""
    uplink = jiorls.Uplink(
        num_antennas=1,
        num_users=users,
        spreading_gain=length,
        ebn0_db=esn0_db,
        path_powers_db=[0],
        samples_per_chip=SAMPLES_PER_CHIP,
        pulse="rrc:0.35",
        max_user_delay=length - 1,
        carrier_spread=0.1,
        seed=seed,
    )
    return uplink.generate(count), np.sign(np.real(uplink.codes))


def outcome(samples: np.ndarray, codes: np.ndarray) -> tuple[int, int]:
    """The codes that were recovered exactly, and the wrong ones that were not marked as unsure."""
    right = wrong = 0
    for signal in jiorls.identify_signals(samples, 1e6).signals:
        is_right = (
            signal.chips.size == codes.shape[1] and np.abs(codes @ signal.chips).max() == codes.shape[1]
        )
        right += is_right
        wrong += not is_right and signal.confidence >= 0.99
    return right, wrong


def report_cost() -> None:
    for length, users, esn0_db in (31, 1, 14), (1023, 1, 18), (4096, 1, 22), (127, 4, 20), (127, 1, -100):
        samples, codes = capture(TIMED_SAMPLES, length, esn0_db, 0, users)
        start = time.process_time()
        right, _ = outcome(samples, codes)
        seconds = time.process_time() - start
        print(f"{right} of {users} codes of {length} chips at {esn0_db} dB: {seconds:.1f} CPU s")
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MiB", flush=True)


def report_sensitivity(runs: int) -> None:
    for length in 15, 127, 511:
        count = int(SYMBOLS * length * SAMPLES_PER_CHIP)
        results = np.array(
            [[outcome(*capture(count, length, db, seed)) for seed in range(runs)] for db in LEVELS_DB]
        )
        right, wrong = results.sum(axis=1).T
        print(f"| {length} | {' | '.join(map(str, right))} | {wrong.sum()} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=5, help="for each level; 0 measures only the cost")
    arguments = parser.parse_args()
    report_cost()
    if arguments.runs:
        report_sensitivity(arguments.runs)
