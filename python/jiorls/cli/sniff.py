"""`jiorls sniff`: IQ, recorded or piped, through a `Sniffer`."""

from __future__ import annotations

import argparse
import json
import sys
import time
from collections import Counter
from collections.abc import Iterator

from ..files.output import Outputs, report_stream
from ..files.pipe import Pipe
from ..files.recording import Recording
from ..sniff import pcap
from ..sniff.sniffer import STANDARDS, Sniffer
from ..sniff.standard import Frame
from . import interrupts
from .signal_flags import add_recording_arguments, given, in_flags
from .source import open_source, pieces

NO_SIGNAL = 1
_KEYWORDS = "standard", "center_frequency", "frequency_offset", "keep_damaged", "swap_iq", "excise"
_DECIMALS = {"sample": 1, "time": 7, "frequency_hz": 0, "power_db": 1, "sinr_db": 1}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="a recording, or one per antenna; - for raw samples on a pipe",
    )
    add = parser.add_argument_group("the signal").add_argument
    add("--standard", required=True, choices=STANDARDS, help="Zigbee and Thread, or Wi-Fi at 1 and 2 Mbit/s")
    add(
        "--center-frequency",
        type=float,
        metavar="HZ",
        help="the radio's; with it, every channel in the band is decoded and named",
    )
    add(
        "--frequency-offset",
        type=float,
        metavar="HZ",
        help="where the one channel lies in the band (default: 0)",
    )
    add_recording_arguments(parser)
    add = parser.add_argument_group("outputs; - is standard output").add_argument
    add("--pcap", metavar="FILE", help="the frames, for Wireshark")
    add("--packets", metavar="FILE.jsonl", help="a line of JSON for each frame")
    add("--keep-damaged", action="store_true", help="also write the frames whose FCS is wrong")


def run(args: argparse.Namespace) -> int:
    source = open_source(args)
    sample_rate = source.require_sample_rate()
    try:
        sniffer = Sniffer(sample_rate=sample_rate, num_antennas=source.num_channels, **given(args, _KEYWORDS))
    except ValueError as error:
        raise ValueError(in_flags(str(error), args)) from None
    names = [name for name in (args.pcap, args.packets) if name is not None]
    report, counts = report_stream(names), Counter[int | None]()
    with Outputs(names, source.paths, is_live=isinstance(source, Pipe)) as outputs:
        # Wireshark waits for the header, and a quiet channel still makes valid files.
        for name, head in (args.pcap, pcap.file_header(sniffer.standard)), (args.packets, b""):
            if name is not None:
                outputs.write(name, head)
        for frames, epoch in _received(sniffer, source):
            counts.update(frame.channel for frame in frames if frame.fcs_ok)
            if args.pcap is not None:
                outputs.write(
                    args.pcap, b"".join(pcap.record(sniffer.standard, each, epoch) for each in frames)
                )
            if args.packets is not None:
                outputs.write(args.packets, "".join(map(_line, frames)).encode())
    print(*_summary(sniffer, counts), sep="\n", file=report)
    if any(sniffer.status()):
        return 0
    if not interrupts.received():
        advice = "Check --sample-rate, --format, --swap-iq, and where the radio was tuned."
        print(f"jiorls: no {args.standard} frame found.", advice, source.format_doubt or "", file=sys.stderr)
    return NO_SIGNAL


def _received(sniffer: Sniffer, source: Recording | Pipe) -> Iterator[tuple[list[Frame], float]]:
    """Frames, and the time of the first sample: by the computer's clock for a pipe, and otherwise 0."""
    epoch = None if isinstance(source, Pipe) else 0.0
    for samples in pieces(source):
        if epoch is None:
            epoch = time.time()
        if frames := sniffer.flush() if samples is None else sniffer.process(samples):
            yield frames, epoch


def _line(frame: Frame) -> str:
    fields = frame._asdict() | {
        name: round(getattr(frame, name), places) for name, places in _DECIMALS.items()
    }
    fields["payload"] = fields.pop("payload").hex()
    return json.dumps(fields) + "\n"


def _summary(sniffer: Sniffer, counts: Counter[int | None]) -> Iterator[str]:
    delivered, damaged, unsupported = sniffer.status()
    yield f"Frames       {delivered} with a good FCS, {damaged} damaged"
    if unsupported:
        yield f"Not decoded  {unsupported} at rates above 2 Mbit/s"
    yield from (f"Channel {number:<4} {counts[number]}" for number in sniffer.channels if number is not None)
