"""A command's samples, from a recording or a pipe, piece by piece."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np
from tqdm import tqdm

from ..files.descriptors import STANDARD
from ..files.pipe import Pipe
from ..files.recording import Recording
from . import interrupts
from .signal_flags import opened

_PIECE = 2**18  # samples read at once, over all antennas


def open_source(args: argparse.Namespace) -> Recording | Pipe:
    """What `args.files` and the recording's flags name. Its `paths` are the inputs that no output may be."""
    if not any(map(is_pipe, args.files)):
        return opened(args)
    if len(args.files) > 1:
        raise ValueError(
            "a pipe cannot go with other inputs; interleave the antennas, and give --num-channels"
        )
    return Pipe(args.files[0], args.format, args.sample_rate, args.num_channels)


def is_pipe(name: str) -> bool:
    return name == STANDARD or Path(name).is_fifo()


def pieces(source: Recording | Pipe) -> Iterator[np.ndarray | None]:
    """(antennas, n) samples, and None at each gap and at the end. A terminal shows the progress.

    A pipe cannot be read again, so an interrupt only ends it, and the command finishes as usual.
    """
    total = None if isinstance(source, Pipe) else source.num_samples
    with tqdm(total=total, unit="sample", unit_scale=True, leave=False, disable=None) as progress:
        for samples in _piped(source) if isinstance(source, Pipe) else _recorded(source):
            yield samples
            progress.update(0 if samples is None else samples.shape[1])


def _piped(pipe: Pipe) -> Iterator[np.ndarray | None]:
    interrupts.defer()
    yield from pipe.pieces(should_stop=lambda: bool(interrupts.received()))
    yield None


def _recorded(recording: Recording) -> Iterator[np.ndarray | None]:
    step = max(_PIECE // recording.num_channels, 1)
    for start, stop in pairwise([0, *recording.discontinuities, recording.num_samples]):
        yield from (recording.read(first, min(step, stop - first)) for first in range(start, stop, step))
        yield None
