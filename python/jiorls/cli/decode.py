"""`jiorls decode`: recorded IQ through the front end and the receiver."""

from __future__ import annotations

import argparse
import contextlib
import os
import sys
from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from ..files.output import atomic_outputs
from ..files.recording import Recording, open_recording
from ..files.sigmf_names import DATA, META, sigmf_paths
from ..files.sigmf_writer import SigmfWriter
from ..frontend.burst import Piece
from ..frontend.front_end import FrontEnd
from ..frontend.settings import Settings, split_keywords
from ..frontend.surface import correlation_surface
from ..receiver.receiver import Receiver
from ..waveform.constellation import POINTS, to_bits
from .decode_flags import add_arguments, chain_keywords, in_flags
from .decode_log import Log

__all__ = ["add_arguments", "run"]

NO_SIGNAL = 1
_PIECE = 2**18  # samples read at once, over all antennas
_MOST_PRINTED = 10


class _NoSignal(Exception):
    """Raised among the open outputs, so that none is kept."""


def run(args: argparse.Namespace) -> int:
    recording = open_recording(
        args.files,
        format=args.format,
        sample_rate=args.sample_rate,
        num_channels=args.num_channels,
        allow_truncated=args.allow_truncated,
    )
    keywords = chain_keywords(args, recording)
    try:
        for_front_end, for_receiver = split_keywords(keywords)
        settings, front_end = Settings(**for_front_end), FrontEnd(**for_front_end)
        receiver = Receiver(**for_receiver)
    except ValueError as error:
        raise ValueError(in_flags(str(error))) from None
    if args.plot is not None:
        from . import decode_plot  # Matplotlib is slow to import.

        decode_plot.check_picture_name(args.plot)

    is_sigmf = args.output.endswith((META, DATA, ".sigmf"))
    names = [*(sigmf_paths(args.output) if is_sigmf else (None, args.output)), args.bits, args.plot]
    report = sys.stderr if any(map(_is_standard_output, names)) else sys.stdout
    log = Log(settings.modulation, settings.training)
    try:
        with (
            atomic_outputs(names, [*recording.paths, args.code, args.training, args.pilots]) as paths,
            _writer(paths[0], paths[1], paths[2], args, settings, log) as write,
            threadpool_limits(1),  # The matrices are small, and only lose by threads.
        ):
            for soft in _symbols(_pieces(recording, front_end), receiver, settings, log):
                write(soft)
            if not log.symbols:
                raise _NoSignal
            if args.plot is not None:
                surface = correlation_surface(
                    settings, recording, log.acquisitions[0][1].sample, _first_symbols(settings, args, log)
                )
                title = f"{recording.paths[0].name}, code {Path(args.code).name}"
                decode_plot.draw(paths[3], args.plot, title, surface, log)
    except _NoSignal:
        print(_why_nothing(settings, recording, front_end), file=sys.stderr)
        return NO_SIGNAL
    print(*_summary(settings, front_end, receiver, log), sep="\n", file=report)
    print(
        f"Wrote        {log.symbols} symbols to {', '.join(str(name) for name in names if name)}", file=report
    )
    return 0


def _pieces(recording: Recording, front_end: FrontEnd) -> Iterator[Piece]:
    step, total = max(_PIECE // recording.num_channels, 1), recording.num_samples
    with tqdm(total=total, unit="sample", unit_scale=True, leave=False, disable=None) as progress:
        for start, stop in pairwise([0, *recording.discontinuities, total]):
            for first in range(start, stop, step):
                samples = recording.read(first, min(step, stop - first))
                yield from front_end.process(samples)
                progress.set_description("Tracking" if front_end.status().locked else "Searching", False)
                progress.update(samples.shape[1])
            yield from front_end.flush()


def _symbols(
    pieces: Iterator[Piece], receiver: Receiver, settings: Settings, log: Log
) -> Iterator[np.ndarray]:
    earlier = chips_since = 0
    for chips, acquisition in pieces:
        if acquisition:
            earlier, chips_since = earlier + chips_since // settings.spreading_gain, 0
            receiver.retrain(acquisition.blind)
            log.add_acquisition(earlier, acquisition)
        chips_since += chips.shape[1]
        soft = receiver.process(chips)
        log.add_symbols(soft)
        yield soft


@contextlib.contextmanager
def _writer(
    meta: Path | None, data: Path, bits: Path | None, args: argparse.Namespace, settings: Settings, log: Log
) -> Iterator[Callable[[np.ndarray], None]]:
    with contextlib.ExitStack() as stack:
        facts = {"core:description": "Soft symbols", "jiorls:modulation": settings.modulation}
        symbols: Any = stack.enter_context(
            SigmfWriter(meta, data, sample_rate=settings.symbol_rate, metadata=facts)
            if meta
            else data.open("wb")
        )
        bit_file = bits and stack.enter_context(bits.open("wb"))
        zero = np.uint8(ord("0") if bits and args.bits.lower().endswith(".txt") else 0)

        def write(soft: np.ndarray) -> None:
            symbols.write(soft.astype("<c8", copy=False))
            if bit_file:
                bit_file.write((to_bits(soft, settings.modulation) + zero).tobytes())

        yield write
        if bit_file and zero:
            bit_file.write(b"\n")
        for symbol, found in log.acquisitions if meta else ():
            fields = {"jiorls:input_sample": found.sample, "jiorls:frequency_hz": found.frequency_hz}
            length = 1 if found.blind else min(settings.training.size, log.symbols - symbol)
            symbols.annotate(symbol, length, {"core:label": "blind" if found.blind else "training", **fields})


def _is_standard_output(name: Any) -> bool:
    try:
        return bool(name) and os.path.samestat(os.stat(name), os.fstat(sys.stdout.fileno()))
    except OSError:
        return False


def _first_symbols(settings: Settings, args: argparse.Namespace, log: Log) -> np.ndarray:
    """What was on the air from the first acquisition on."""
    if settings.training.size:
        return settings.training
    if args.differential:
        return np.cumprod(log.first_symbols / POINTS[settings.modulation][0])
    return log.first_symbols


def _why_nothing(settings: Settings, recording: Recording, front_end: FrontEnd) -> str:
    status, span = front_end.status(), settings.reach * settings.symbol_rate
    symbols = recording.num_samples / settings.samples_per_chip / settings.spreading_gain
    searched = f"{symbols:.0f} symbol periods, at {settings.frequency_offset:.10g} ± {span:.6g} Hz"
    if not np.isnan(status.frequency_hz):
        advice = "The code is there, but not the training sequence: check it, or leave out --training."
    elif recording.is_real and not settings.frequency_offset:
        advice = "The samples are real: if they are at an IF, give it as --frequency-offset."
    else:
        advice = "Check the code, the rates and the modulation, or widen --search-range."
    return f"jiorls: no signal found in {searched}; nothing was written.\n{advice}"


def _summary(settings: Settings, front_end: FrontEnd, receiver: Receiver, log: Log) -> Iterator[str]:
    status, final = front_end.status(), receiver.status()
    for symbol, found in log.acquisitions[:_MOST_PRINTED]:
        yield (
            f"Start        sample {found.sample:.1f} ({found.sample / settings.sample_rate:.6f} s), "
            f"{'from the code alone' if found.blind else 'training'}, at {found.frequency_hz:+.1f} Hz"
            f"{f', output symbol {symbol}' if symbol else ''}"
        )
    if status.acquisitions > _MOST_PRINTED:
        yield f"             and {status.acquisitions - _MOST_PRINTED} more"
    yield f"Frequency    {status.frequency_hz:+.1f} Hz"
    yield f"Clock error  {status.clock_ppm:+.1f} ppm"
    sinr_db = log.sinr_db()
    yield f"SINR         {final.sinr_db if np.isnan(sinr_db) else sinr_db:.1f} dB"
    yield f"Lock         {'held' if final.locked else 'not held'} at the last symbol"
