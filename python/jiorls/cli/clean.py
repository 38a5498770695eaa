"""`jiorls clean`: an array's IQ through a `Cleaner`, into one stream for another receiver."""

from __future__ import annotations

import argparse
import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from .. import checks
from ..files.datatype import Datatype
from ..files.output import Outputs, report_stream
from ..files.pipe import Pipe
from ..files.recording import Recording
from ..files.sigmf_names import DATA, META, sigmf_paths
from ..files.sigmf_writer import SigmfWriter
from ..nulling.cleaner import DEFAULT_BLOCK_LENGTH, DEFAULT_TAPS, Cleaner
from .signal_flags import add_recording_arguments, given, in_flags
from .source import open_source, pieces

_INTEGER_LEVEL = 1 / 8  # the output's RMS over full scale, which 8 bits hold with little loss
_LARGEST_GAIN_DB = 300


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "It removes whatever stands above the noise, and that includes a strong wanted signal."
    parser.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="SigMF, raw, WAV, .npy or GNU Radio; one, or one per antenna; - for standard input",
    )
    add = parser.add_argument_group("the output").add_argument
    add("--output", required=True, metavar="FILE", help="raw samples, or SigMF; - for standard output")
    add(
        "--output-format",
        metavar="FORMAT",
        help="such as cf32_le, ci16_le or ci8: gnss-sdr's gr_complex, ishort and ibyte "
        "(default: as the name ends, or cf32_le)",
    )
    add(
        "--gain-db",
        type=float,
        metavar="DB",
        help="(default: 0; for integers, what brings the first samples to an eighth of full scale)",
    )
    add = parser.add_argument_group("the filter").add_argument
    add("--num-taps", type=int, metavar="N", help=f"on each antenna; odd (default: {DEFAULT_TAPS})")
    add(
        "--block-length",
        type=int,
        metavar="SAMPLES",
        help=f"from one set of weights to the next (default: {DEFAULT_BLOCK_LENGTH})",
    )
    add_recording_arguments(parser)


def run(args: argparse.Namespace) -> int:
    source = open_source(args)
    if source.num_channels < 2:
        raise ValueError(
            "clean needs two antennas or more: give a file for each, or --num-channels if one holds all"
        )
    datatype = _datatype(args, source)
    try:
        cleaner = Cleaner(source.num_channels, **given(args, ("num_taps", "block_length", "excise")))
        level = _Level(args.gain_db, datatype)
    except ValueError as error:
        raise ValueError(in_flags(str(error), args)) from None
    is_sigmf = args.output.endswith((META, DATA, ".sigmf"))
    names = [*map(str, sigmf_paths(args.output))] if is_sigmf else [args.output]

    count = clipped = 0
    with Outputs(names, source.paths, is_live=isinstance(source, Pipe)) as outputs:
        if is_sigmf:
            meta, data = map(outputs.place, names)
            sigmf = outputs.enter_context(
                SigmfWriter(meta, data, sample_rate=source.sample_rate, datatype=datatype.name)
            )
        for cleaned in _cleaned(source, cleaner):
            samples = level.scaled(cleaned.imag + 1j * cleaned.real if args.swap_iq else cleaned)
            count += samples.size
            if is_sigmf:
                sigmf.write(samples)
                clipped = sigmf.clipped
            else:
                stored, beyond_full_scale = datatype.encode(samples)
                outputs.write(args.output, stored)
                clipped += beyond_full_scale

    lines = [_removal(cleaner), f"Wrote    {count} samples of {datatype.name} to {', '.join(names)}"]
    if level.gain_db:
        lines.append(f"Gain     {level.gain_db:+.1f} dB")
    if clipped:
        lines.append(f"Warning: {clipped} values were clipped; lower --gain-db, or write cf32_le")
    print(*lines, sep="\n", file=report_stream(names))
    return 0


def _datatype(args: argparse.Namespace, source: Recording | Pipe) -> Datatype:
    suffix = Path(args.output).suffix[1:].lower()
    if suffix in ("npy", "wav"):
        raise ValueError(f"clean writes raw samples or SigMF, not .{suffix}; use a name such as out.cf32")
    if args.output_format is None:
        datatype = Datatype.find(suffix) or Datatype.named("cf32_le")
    else:
        datatype = Datatype.named(args.output_format)
    if datatype.is_packed:
        raise ValueError("clean does not write packed bits; choose another --output-format, such as ci8")
    if not datatype.is_complex and (args.swap_iq or not source.is_real):
        raise ValueError(f"I/Q samples cannot be written as {datatype.name}; give a complex --output-format")
    return datatype


def _cleaned(source: Recording | Pipe, cleaner: Cleaner) -> Iterator[np.ndarray]:
    for samples in pieces(source):
        yield cleaner.flush() if samples is None else cleaner.process(samples)


def _removal(cleaner: Cleaner) -> str:
    if math.isnan(removed_db := cleaner.removed_db()):
        return "Removed  nothing that can be measured: antenna 0 or the output is silent"
    return f"Removed  {removed_db:.1f} dB of antenna 0's power, with {cleaner.num_antennas} antennas"


class _Level:
    """One gain for the whole stream. Without one, what is left of a jammed input would round to nothing."""

    def __init__(self, gain_db: float | None, datatype: Datatype) -> None:
        self.gain_db = 0.0 if datatype.kind == "f" else None
        if gain_db is not None:
            self.gain_db = checks.number("gain_db", gain_db, -_LARGEST_GAIN_DB, _LARGEST_GAIN_DB)

    def scaled(self, samples: np.ndarray) -> np.ndarray:
        if self.gain_db is None and samples.any():
            power = np.mean(np.abs(samples[samples != 0].astype(complex)) ** 2)
            self.gain_db = round(10 * math.log10(_INTEGER_LEVEL**2 / power), 1)
        return samples * np.float32(10 ** (self.gain_db / 20)) if self.gain_db else samples
