"""The uplink's channel, for chips that the flowgraph makes itself."""

from __future__ import annotations

import numpy as np
from gnuradio import gr

from ..uplink.uplink import Uplink, checked_uplink
from .base import Block
from .buffers import enlarge_buffers


class array_channel_cc(Block):
    """One input of chips for each user of `uplink`, and one output for each antenna, at the chip rate.

    It applies the uplink's powers, paths, fading, jammer, carrier offset and noise. Eb/N0 holds for symbols
    of unit energy, as `spreader_cc` makes them. The tags of input 0 go to every output; others are dropped.
    """

    def __init__(self, uplink: Uplink) -> None:
        users, antennas = checked_uplink(uplink).num_users, uplink.num_antennas
        uplink.propagate(np.zeros((users, 0)))  # Refuses an uplink that is not at the chip rate.
        super().__init__("array_channel_cc", [np.complex64] * users, [np.complex64] * antennas)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        enlarge_buffers(self, antennas)
        self.uplink, self._position = uplink, 0
        self._before = np.zeros((users, uplink.channel_length - 1), np.complex64)

    def general_work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        count = min(map(len, (*inputs, *outputs)))
        chips = np.stack([row[:count] for row in inputs])
        samples = self.uplink.propagate(chips, self._position, before=self._before)
        tags = self.get_tags_in_window(0, 0, count)
        for port, (output, row) in enumerate(zip(outputs, samples, strict=True)):
            output[:count] = row
            for tag in tags:
                offset = tag.offset - self.nitems_read(0) + self.nitems_written(port)
                self.add_item_tag(port, offset, tag.key, tag.value, tag.srcid)
        self._before = np.concatenate([self._before, chips], axis=1)[:, count:]
        self._position += count
        self.consume_each(count)
        return count
