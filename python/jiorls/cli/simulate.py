"""`jiorls simulate`: an emulated uplink as a SigMF recording, with the files that it takes to decode it."""

from __future__ import annotations

import argparse
import shlex
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from .. import checks
from ..files.datatype import Datatype
from ..files.output import atomic_outputs
from ..files.sigmf_names import sigmf_paths
from ..files.sigmf_writer import SigmfWriter
from ..files.symbols import load_code
from ..uplink.code_set import CODE_SETS
from ..uplink.uplink import Uplink
from .simulate_flags import add_uplink_flags, uplink_keywords

_PIECE = 2**18  # values held at once
_PEAK = 0.9  # of an integer format's full scale
_MOST_ANNOTATIONS = 1000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--output",
        required=True,
        metavar="NAME",
        help="the stem of the SigMF recording and the files beside it",
    )
    add("--num-symbols", type=float, default=10000, metavar="N", help="training included (default: 10000)")
    add("--chip-rate", type=float, default=3.84e6, metavar="HZ", help="(default: 3.84e6)")
    add("--format", help="a SigMF datatype (default: cf32_le, or rf32_le for real samples)")
    add("--user", type=int, default=0, help="whose code, training and symbols are written (default: 0)")
    add_uplink_flags(parser)


def run(args: argparse.Namespace) -> int:
    keywords, inputs = uplink_keywords(args), []
    if keywords.get("codes", "random") not in CODE_SETS:
        inputs, keywords["codes"] = [keywords["codes"]], load_code(keywords["codes"])
    uplink = Uplink(**keywords)
    user = checks.integer("--user", args.user, 0, uplink.num_users - 1)
    num_symbols = checks.integer("--num-symbols", args.num_symbols, 1, 2**40)
    chip_rate = checks.number("--chip-rate", args.chip_rate, 0, above_low=True)
    datatype = Datatype.named(args.format or ("rf32_le" if uplink.real_samples else "cf32_le"))
    if datatype.is_complex == uplink.real_samples:
        raise ValueError(
            f"--format {args.format} {'contradicts' if datatype.is_complex else 'needs'} --real-samples"
        )
    if not args.output or args.output.endswith("/") or Path(args.output).name in ("", ".."):
        raise ValueError(f"--output must name a recording, not the folder {args.output!r}")

    meta, data = sigmf_paths(args.output)
    known = {"code": uplink.codes, "training": uplink.training_sequences, "pilots": uplink.pilot_sequences}
    texts = {name: rows[user] for name, rows in known.items() if rows.size}
    paths = {"meta": meta, "data": data, "symbols": meta.with_suffix(".symbols.cf32")}
    paths |= {name: meta.with_suffix(f".{name}.txt") for name in texts}
    num_samples = uplink.samples_for(num_symbols)
    with atomic_outputs(paths.values(), inputs) as temporaries:
        files = dict(zip(paths, temporaries, strict=True))
        size = num_samples * uplink.num_antennas * datatype.sample_bytes + 8 * num_symbols
        if files["data"].is_file() and size > (free := shutil.disk_usage(files["data"]).free):
            raise OSError(f"the files need {size / 1e9:.3g} GB, but only {free / 1e9:.3g} GB are free")
        facts = {"chip_rate": chip_rate, "user": user, "num_symbols": num_symbols, "uplink": keywords}
        _write_recording(files["meta"], files["data"], uplink, datatype, facts)
        with files["symbols"].open("wb") as file:
            for first, count in _pieces(num_symbols, uplink.num_users):
                file.write(uplink.symbols(count, first)[user].astype("<c8").tobytes())
        for name, values in texts.items():
            files[name].write_text(_as_text(values), encoding="utf-8")

    print(f"Wrote {num_samples} samples on each of {uplink.num_antennas} antennas, {num_symbols} symbols:")
    print(*(f"  {path}" for path in paths.values()), sep="\n")
    print(f"To decode it:\n  {_decode_command(uplink, paths, chip_rate)}")
    return 0


def _pieces(total: int, rows: int) -> Iterator[tuple[int, int]]:
    step = _PIECE // rows
    return ((first, min(step, total - first)) for first in range(0, total, step))


def _samples(uplink: Uplink, total: int, label: str) -> Iterator[np.ndarray]:
    with tqdm(desc=label, total=total, unit="sample", unit_scale=True, leave=False, disable=None) as progress:
        for first, count in _pieces(total, uplink.num_antennas):
            yield uplink.generate(count, first)
            progress.update(count)


def _write_recording(
    meta: Path, data: Path, uplink: Uplink, datatype: Datatype, facts: dict[str, Any]
) -> None:
    total, gain = uplink.samples_for(facts["num_symbols"]), 1.0
    if datatype.kind != "f":
        peak = max(np.abs(piece.view(np.float32)).max() for piece in _samples(uplink, total, "Levelling"))
        gain = _PEAK / float(peak or 1)
    metadata = {f"jiorls:{name}": value for name, value in {**facts, "gain": gain}.items()}
    with SigmfWriter(
        meta,
        data,
        sample_rate=facts["chip_rate"] * uplink.samples_per_chip,
        num_channels=uplink.num_antennas,
        datatype=datatype.name,
        metadata={"core:description": "An emulated DS-CDMA uplink", **metadata},
        capture={"core:global_index": 0},
    ) as writer:
        annotations = _MOST_ANNOTATIONS if uplink.training_length else 0
        length = round(uplink.training_length * uplink.spreading_gain * uplink.samples_per_chip)
        for piece in _samples(uplink, total, "Writing"):
            stretch = piece.shape[1], writer.num_samples
            for sample, symbol in uplink.training_starts(*stretch)[:annotations]:
                fields = {"core:label": "training", "jiorls:symbol": symbol}
                writer.annotate(sample, min(length, total - sample), fields)
                annotations -= 1
            for sample, taken in uplink.resumptions(*stretch):
                writer.add_capture(sample, {"core:global_index": taken})
            writer.write(piece * np.float32(gain))


def _as_text(values: np.ndarray) -> str:
    is_complex = values.imag.any()
    return "".join(f"{complex(each):.8g}\n" if is_complex else f"{each.real:.8g}\n" for each in values)


def _decode_command(uplink: Uplink, paths: dict[str, Path], chip_rate: float) -> str:
    words: list[Any] = ["jiorls", "decode", paths["meta"], "--code", paths["code"]]
    if "training" in paths:
        words += ["--training", paths["training"]]
    words += ["--chip-rate", f"{chip_rate:.10g}", "--modulation", uplink.modulation, "--pulse", uplink.pulse]
    if uplink.intermediate_frequency:
        hertz = uplink.intermediate_frequency * chip_rate * uplink.samples_per_chip
        words += [f"--frequency-offset={hertz:.10g}"]
    return shlex.join(map(str, [*words, "--output", paths["meta"].with_suffix(".decoded.cf32")]))
