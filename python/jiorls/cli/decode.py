"""`jiorls decode`: IQ, recorded or piped, through an `IqReceiver` or a `CellReceiver`."""

from __future__ import annotations

import argparse
import math
import os
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..files.output import Outputs, check_outputs, report_stream
from ..files.pipe import Pipe
from ..files.recording import Recording
from ..frontend.cell.cell_receiver import CellReceiver
from ..frontend.iq_receiver import IqReceiver
from . import decode_diagnosis, interrupts
from .decode_flags import add_arguments, output_names, shared_keywords, user_keywords
from .decode_log import Log
from .decode_report import refusals, summary
from .decode_writers import Writer, files_of
from .signal_flags import in_flags
from .source import open_source, pieces

__all__ = ["add_arguments", "run"]

NO_SIGNAL = 1


class _NoSignal(Exception):
    """Raised among the open outputs, so that none is kept."""


def run(args: argparse.Namespace) -> int:
    users = user_keywords(args)
    names = output_names(args, len(users))
    source = open_source(args)
    is_live = isinstance(source, Pipe) and not source.is_file
    shared = ({} if is_live else {"search_load": math.inf}) | shared_keywords(args)  # A file has no deadline.
    shared |= {
        "num_antennas": source.num_channels,
        "sample_rate": source.require_sample_rate(),
    }
    try:
        decoder = _Decoder(shared, users, args.passes)
    except ValueError as error:
        raise ValueError(in_flags(str(error), args)) from None
    files, plots = (
        list(dict.fromkeys(name for own in names for name in files_of(own))),
        [own["plot"] for own in names],
    )
    if args.plot is not None:
        from . import decode_plot  # Matplotlib is slow to import.

        decode_plot.check_picture_name(args.plot)
    inputs = [*source.paths, *(name for user in users for name in user.values())]
    check_outputs(
        [
            *files_of(names[0]),
            *(name for own in names[1:] for name in files_of(own) if name != args.packets),
            *plots,
        ],
        inputs,
    )
    report = report_stream([*files, *plots])

    try:
        with Outputs(files, inputs, is_live=isinstance(source, Pipe)) as outputs:
            decoder.decode(pieces(source), outputs, names)
    except _NoSignal:
        if not interrupts.received():
            _explain(decoder, shared | users[0], source)
            _warn_of_unsearched(decoder)
        return NO_SIGNAL
    for user, (receiver, log, own) in enumerate(zip(decoder.users, decoder.logs, names, strict=True)):
        if len(users) > 1:
            print(f"{'' if not user else os.linesep}User {user}", file=report)
        if not log.symbols:
            print("No signal found", *refusals(receiver), sep="\n", file=report)
            continue
        written = files_of(own)
        if own["plot"] and decode_plot.draw_safely(
            own["plot"], source, users[user]["code"], receiver.settings, log
        ):
            written.append(own["plot"])
        print(*summary(receiver, log, source.format_doubt), sep="\n", file=report)
        print(f"Wrote        {log.symbols} symbols to {', '.join(written) or 'nothing'}", file=report)
    _warn_of_unsearched(decoder)
    return 0


class _Decoder:
    """Attributes:
    head: the first samples, to find out from why there was no signal.
    unsearched: the samples that the search has passed over, for the user who missed most in each stretch.
    """

    def __init__(self, shared: dict[str, Any], users: list[dict[str, Any]], passes: int | None) -> None:
        self._receiver: IqReceiver | CellReceiver
        if len(users) == 1:
            self._receiver = IqReceiver(**shared, **users[0])
            self.users = [self._receiver]
        else:
            rows: dict[str, Any] = {f"{name}s": [user[name] for user in users] for name in users[0]}
            self._receiver = CellReceiver(**shared, **rows, passes=passes)
            self.users = self._receiver.users
        self.logs = [Log(user.settings) for user in self.users]
        self.head = [np.empty((shared["num_antennas"], 0), np.complex64)]
        self.unsearched = 0.0

    def decode(
        self, stream: Iterator[np.ndarray | None], files: Outputs, names: list[dict[str, Any]]
    ) -> None:
        """None in the `stream` is a gap, or the end. No file is opened before there is a signal."""
        writers, room = list[Writer](), decode_diagnosis.samples_to_try(self.users[0].settings)
        for samples in stream:
            if samples is not None and room > 0 and not writers:
                self.head.append(samples[:, :room].copy())
                room -= samples.shape[1]
            if samples is None:
                self.unsearched += max(user.synchroniser.unsearched for user in self.users)
            outputs = self._receiver.flush() if samples is None else self._receiver.process(samples)
            outputs = outputs if isinstance(outputs, list) else [outputs]
            if not writers and any(user.events() for user in self.users):
                writers = [Writer(files, names[k], user, k) for k, user in enumerate(self.users)]
                del self.head[1:]
            for soft, user, log, writer in zip(outputs, self.users, self.logs, writers, strict=False):
                log.add(soft, user.events())
                writer.write(soft)
        if not writers:
            raise _NoSignal
        for writer in writers:
            writer.finish()


def _explain(decoder: _Decoder, keywords: dict[str, Any], source: Recording | Pipe) -> None:
    receiver = decoder.users[0]
    heading, advice = decode_diagnosis.why_nothing(
        keywords, receiver.settings, receiver.status().samples, np.hstack(decoder.head), source.is_real
    )
    print(f"jiorls: {heading}; nothing was written.\n{advice}", file=sys.stderr)
    for line in filter(None, [*refusals(receiver), source.format_doubt]):
        print(line, file=sys.stderr)


def _warn_of_unsearched(decoder: _Decoder) -> None:
    if decoder.unsearched:
        share = min(decoder.unsearched / decoder.users[0].status().samples, 1)
        print(
            f"jiorls: warning: {share:.1%} of the samples were not searched, to keep up with real time. "
            "--search-load inf searches all.",
            file=sys.stderr,
        )
