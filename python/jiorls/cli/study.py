"""jiorls study"""

from __future__ import annotations

import argparse
import multiprocessing
import os
import signal
import sys
import tempfile
from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor
from pathlib import Path

from .. import checks
from ..study.experiments import EXPERIMENTS, PAPER
from ..study.result import output_paths, save_numbers
from ..study.run import chosen, core_count, run_study

_MAX_WORKERS = 1024
# Keyword of run_study, type, placeholder, help.
_SCENARIO = (
    ("num_antennas", int, "J", "antennas"),
    ("spreading_gain", int, "N", "chips in a symbol"),
    ("channel_length", int, "L", "chips that the paths may span"),
    ("num_users", int, "K", "users"),
    ("ebn0_db", float, "DB", "the wanted user's Eb/N0 at each antenna"),
    ("near_far_db", float, "DB", "each interferer's power over the wanted user's"),
    ("doppler", float, "F", "largest Doppler shift times the symbol period"),
    ("modulation", str, "NAME", "bpsk or qpsk"),
    ("training_length", int, "COUNT", "training symbols"),
    ("num_symbols", int, "COUNT", "symbols in a run, training included"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "experiments",
        nargs="*",
        default=PAPER,
        metavar="EXPERIMENT",
        help=f"{', '.join(EXPERIMENTS)} or all (default: {' and '.join(PAPER)}, the paper's two figures)",
    )
    parser.add_argument(
        "--output",
        type=Path,
        default=Path("study"),
        metavar="FOLDER",
        help="for each experiment's CSV and PNG (default: study)",
    )
    parser.add_argument(
        "--algorithm",
        action="append",
        default=[],
        metavar="FILE.py:CLASS",
        help="your own subclass of jiorls.Algorithm, to compare with the built-in ones; may be repeated",
    )
    parser.add_argument("--runs", type=int, default=200, help="uplinks drawn for each point (default: 200)")
    parser.add_argument("--seed", type=int, default=0, help="fixes the result (default: 0)")
    parser.add_argument("--workers", type=int, default=core_count(), help="processes (default: all cores)")
    scenario = parser.add_argument_group("scenario", "Each applies wherever an experiment does not vary it.")
    for keyword, kind, placeholder, text in _SCENARIO:
        scenario.add_argument(f"--{keyword.replace('_', '-')}", type=kind, metavar=placeholder, help=text)


def run(args: argparse.Namespace) -> int:
    names = chosen(args.experiments)
    workers = checks.integer("--workers", args.workers, 1, _MAX_WORKERS)
    scenario = {name: value for name, *_ in _SCENARIO if (value := getattr(args, name)) is not None}
    _check_writable(args.output)

    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[variable] = "1"  # for the workers, which already fill the cores
    # Ctrl-C is left to this process, which cancels what has not started.
    context, ignore = multiprocessing.get_context("spawn"), (signal.SIGINT, signal.SIG_IGN)
    try:
        with ProcessPoolExecutor(workers, context, signal.signal, ignore) as pool:
            results = run_study(
                names,
                algorithms=args.algorithm,
                runs=args.runs,
                seed=args.seed,
                executor=pool,
                progress=sys.stderr.isatty(),
                **scenario,
            )
    except BrokenProcessPool:
        raise OSError("a worker was killed, perhaps for lack of memory: try fewer --workers") from None

    for result in results.values():  # All numbers are safe before any plot can fail.
        save_numbers(result, args.output)
    for name, result in results.items():
        print(f"{EXPERIMENTS[name].title}\n{result.conditions}\n\n{result.table()}\n")
        try:
            result.save(args.output)
        except Exception as error:  # Matplotlib raises many kinds.
            raise OSError(f"cannot plot {name!r} ({error}); the CSV files are in {args.output}") from error
        print("Wrote", " and ".join(map(str, output_paths(args.output, name))), end="\n\n")
    return 0


def _check_writable(folder: Path) -> None:
    """Fail now, not after minutes of work."""
    nearest = next(each for each in (folder, *folder.absolute().parents) if each.exists())
    try:
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise OSError(f"cannot write to --output {folder}: {error.strerror}") from None
