"""The emulated uplink as a source."""

from __future__ import annotations

from typing import Any

import numpy as np
import pmt

from ..uplink.uplink import Uplink, checked_uplink
from .buffers import enlarge_buffers
from .uplink_playback import UplinkPlayback


class uplink_source_c(UplinkPlayback):
    """One output for each antenna of `uplink`, or of a new `Uplink(**keywords)`.

    Args:
        num_symbols: end once so many symbols are out, with all their paths; 0 never ends.
        training_tag: the key of the tag on the first sample of each training sequence, or "" for none.
            Its value is the number of that symbol.

    Every output carries the tags. After each of the uplink's `overflows` there is an "rx_time", in samples.
    `source.uplink` has the codes and the sent symbols, and its `adjust` acts on the running stream.
    """

    def __init__(
        self,
        uplink: Uplink | None = None,
        *,
        num_symbols: int = 0,
        training_tag: str = "training",
        **keywords: Any,
    ) -> None:
        if uplink is not None and keywords:
            raise ValueError(f"give either an uplink or its keywords ({', '.join(keywords)}), not both")
        uplink = Uplink(**keywords) if uplink is None else checked_uplink(uplink)
        ports = uplink.num_antennas
        super().__init__("uplink_source_c", uplink, ports, num_symbols, uplink.samples_for, training_tag)
        enlarge_buffers(self, ports)

    def _fill(self, outputs: list[np.ndarray], first: int, count: int) -> None:
        self.uplink.generate(count, first, out=outputs)
        for sample, symbol in self.uplink.training_starts(count, first):
            self._tag_training(sample, symbol)
        for sample, taken in self.uplink.resumptions(count, first):
            time = pmt.make_tuple(pmt.from_uint64(taken), pmt.from_double(0))
            self._tag(sample, pmt.intern("rx_time"), time)
