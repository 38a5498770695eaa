"""Blocks that hold samples back, and must give them up when their stream ends."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr

from .base import WORK_CALLED_PRODUCE, Block, HierBlock
from .buffers import enlarge_buffers, large_buffer_items
from .pacing import Batching


class Outbox:
    """The items that wait for room on one output, and their tags."""

    def __init__(self) -> None:
        self._items: deque[np.ndarray] = deque()
        self._tags: deque[tuple[int, Any, Any, Any]] = deque()
        # GNU Radio's counts start again when a flowgraph does, so tags wait under counts of our own.
        self.added = self._given = 0

    def __bool__(self) -> bool:
        return self.added > self._given

    def add(self, items: np.ndarray) -> None:
        if items.size:
            self._items.append(items)
            self.added += items.size

    def tag(self, item: int, key: Any, value: Any, source: Any = pmt.PMT_F) -> None:
        """In the order of their items, which may be added later."""
        self._tags.append((item, key, value, source))

    def give(self, block: Block, port: int, output: np.ndarray) -> int:
        count = 0
        while self._items and count < len(output):
            items = self._items.popleft()
            taken = min(items.size, len(output) - count)
            output[count : count + taken] = items[:taken]
            if taken < items.size:
                self._items.appendleft(items[taken:])
            count += taken
        while self._tags and self._tags[0][0] < self._given + count:
            item, key, value, source = self._tags.popleft()
            block.add_item_tag(port, block.nitems_written(port) + item - self._given, key, value, source)
        self._given += count
        return count


class DrainingBlock(Block):
    """Takes complex streams, and fills an `Outbox` for each output at that output's own pace.

    The scheduler ends a block without warning when its input does. So this one stands behind `intake`, a
    block of which it can ask whether it has ended, and then calls `drain`.

    After a small batch of samples it rests, while more gather in the intake's buffer. A rest ends by the
    clock, so nothing is held back when the input stalls.
    """

    def __init__(self, name: str, inputs: int, output_types: Sequence[type]) -> None:
        super().__init__(name, [np.complex64] * inputs, list(output_types))
        self.outboxes = [Outbox() for _ in output_types]
        self._inputs, self._output_sizes = inputs, [np.dtype(each).itemsize for each in output_types]
        self._intake = blocks.copy(gr.sizeof_gr_complex)
        self._intake.set_tag_propagation_policy(gr.TPP_ONE_TO_ONE)
        self._has_seen_end, self._is_drained = False, True
        self.batching, self._is_resting = Batching(large_buffer_items(inputs) // 4), False
        self.set_tag_propagation_policy(gr.TPP_DONT)
        enlarge_buffers(self._intake, inputs, beside=self)
        if output_types:
            enlarge_buffers(self, len(output_types))

    def take(self, inputs: list[np.ndarray]) -> None:
        """The next samples of each input, which are consumed afterwards."""
        raise NotImplementedError

    def drain(self) -> None:
        raise NotImplementedError

    def signatures(self) -> tuple[Any, Any]:
        """For the hierarchical block that is to hold this one."""
        count = len(self._output_sizes)
        outputs = (
            gr.io_signature.makev(count, count, self._output_sizes) if count else gr.io_signature(0, 0, 0)
        )
        return gr.io_signature(self._inputs, self._inputs, gr.sizeof_gr_complex), outputs

    def connect_within(
        self, owner: HierBlock, messages_in: Sequence[str] = (), messages_out: Sequence[str] = ()
    ) -> None:
        for port in range(self._inputs):
            owner.connect((owner, port), (self._intake, port), (self, port))
        for port in range(len(self.outboxes)):
            owner.connect((self, port), (owner, port))
        for name in messages_in:
            owner.message_port_register_hier_in(name)
            owner.msg_connect(owner, name, self, name)
        for name in messages_out:
            owner.message_port_register_hier_out(name)
            owner.msg_connect(self, name, owner, name)

    def start(self) -> bool:
        self._has_seen_end = False
        return True

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        has_work = any(self.outboxes) or (not self._is_drained and self._intake.detail().done())
        return [0 if has_work or self._is_resting else 1] * ninputs

    def handle_general_work(self, *buffers: Any) -> int:
        produced = super().handle_general_work(*buffers)
        # Output leaves only once this call returns, so a call that has some puts the rest off to the next.
        if self._is_resting and produced == 0:
            if (seconds := self.batching.due - time.monotonic()) > 0:
                time.sleep(seconds)
            self._is_resting = False
        return produced

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        self._is_resting &= time.monotonic() < self.batching.due
        if not (self._is_resting or any(self.outboxes)):
            if count := min(map(len, input_items)):
                self.batching.note(count, time.monotonic())
                self.take([row[:count] for row in input_items])
                self.consume_each(count)
                self._is_drained, self._is_resting = False, True
            elif self._has_seen_end:
                self.drain_once()
            # The last samples may have come since these were counted, so the end is acted on next time.
            self._has_seen_end = self._intake.detail().done()
        counts = [
            box.give(self, port, output)
            for port, (box, output) in enumerate(zip(self.outboxes, output_items, strict=True))
        ]
        if len(set(counts)) <= 1:
            return max(counts, default=0)
        for port, count in enumerate(counts):
            self.produce(port, count)
        return WORK_CALLED_PRODUCE

    def drain_once(self) -> None:
        if not self._is_drained:
            self._is_drained = True
            self.drain()
