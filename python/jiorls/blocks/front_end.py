"""The front end as a block."""

from __future__ import annotations

from collections import deque
from itertools import pairwise
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr

from ..frontend.burst import Piece
from ..frontend.front_end import FrontEnd, Status
from .base import Block, HierBlock
from .buffers import enlarge_buffers

_RX_TIME, _STATUS = pmt.intern("rx_time"), pmt.intern("status")
_STATUS_SECONDS = 0.1


class front_end_cc(HierBlock):
    """`FrontEnd` in a flowgraph: J inputs of samples, J outputs of chips for `receiver_cc`.

    It takes the keywords of `FrontEnd`. Nothing comes out while there is no signal. An `rx_time` tag on any
    input marks a gap; other tags are dropped. The `status` port publishes the fields of `status()`.

    Args:
        training_start_tag: the key of the tag on each acquisition's first chip. Its value is a dictionary of
            `blind`, `sample` and `frequency_hz`.
    """

    def __init__(self, *, training_start_tag: str = "training", **keywords: Any) -> None:
        if not isinstance(training_start_tag, str) or not training_start_tag:
            raise ValueError(f"training_start_tag must be a name, not {training_start_tag!r}")
        front_end = FrontEnd(**keywords)
        self.code = front_end.code
        ports = int(keywords["num_antennas"])
        signature = gr.io_signature(ports, ports, gr.sizeof_gr_complex)
        super().__init__("jiorls_front_end_cc", signature, signature)
        intake = blocks.copy(gr.sizeof_gr_complex)
        intake.set_tag_propagation_policy(gr.TPP_ONE_TO_ONE)
        enlarge_buffers(intake, ports)
        interval = _STATUS_SECONDS * keywords["sample_rate"]
        self._core = _Core(front_end, ports, intake, training_start_tag, interval)
        for port in range(ports):
            self.connect((self, port), (intake, port), (self._core, port), (self, port))
        self.message_port_register_hier_out("status")
        self.msg_connect(self._core, "status", self, "status")

    def status(self) -> Status:
        with self._core.mutex:
            return self._core.front_end.status()


class _Core(Block):
    """The scheduler ends a block without warning when its input does, which would lose the symbols that are
    held back. So this one stands behind `intake`, a block of which it can ask whether it has ended."""

    def __init__(self, front_end: FrontEnd, ports: int, intake: Any, key: str, interval: float) -> None:
        super().__init__("jiorls_front_end", [np.complex64] * ports, [np.complex64] * ports)
        self.front_end, self._intake, self._key, self._interval = front_end, intake, pmt.intern(key), interval
        self._pending: deque[Piece] = deque()
        self._published: tuple[Any, ...] = ()
        self._has_seen_end = self._is_flushed = False
        self.set_tag_propagation_policy(gr.TPP_DONT)
        enlarge_buffers(self, ports)
        self.message_port_register_out(_STATUS)

    def start(self) -> bool:
        self._has_seen_end = self._is_flushed = False
        return True

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        has_work = self._pending or (not self._is_flushed and self._intake.detail().done())
        return [0 if has_work else 1] * ninputs

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        if not self._pending:
            if count := min(map(len, input_items)):
                self._take(input_items, count)
            elif self._has_seen_end:
                self._pending += self.front_end.flush()
                self._is_flushed = True
            # The last samples may have come since these were counted, so the end is acted on next time.
            self._has_seen_end = self._intake.detail().done()
            self._publish()
        return self._give(output_items)

    def _take(self, inputs: list[np.ndarray], count: int) -> None:
        first = self.nitems_read(0)
        tags = (self.get_tags_in_window(port, 0, count, _RX_TIME) for port in range(len(inputs)))
        gaps = {tag.offset - first for found in tags for tag in found}
        for start, stop in pairwise(sorted({0, *gaps, count})):
            if start in gaps:
                self._pending += self.front_end.flush()
            self._pending += self.front_end.process([row[start:stop] for row in inputs])
        self.consume_each(count)

    def _give(self, outputs: list[np.ndarray]) -> int:
        room, done = min(map(len, outputs)), 0
        while self._pending and done < room:
            chips, acquisition = self._pending.popleft()
            count = min(chips.shape[1], room - done)
            for port, output in enumerate(outputs):
                output[done : done + count] = chips[port, :count]
                if acquisition:
                    value = pmt.to_pmt(acquisition._asdict())
                    self.add_item_tag(port, self.nitems_written(port) + done, self._key, value)
            if count < chips.shape[1]:
                self._pending.appendleft(Piece(chips[:, count:], None))
            done += count
        return done

    def _publish(self) -> None:
        status = self.front_end.status()
        news = status.locked, status.acquisitions, status.samples // self._interval
        if news != self._published:
            self._published = news
            self.message_port_pub(_STATUS, pmt.to_pmt(status._asdict()))
