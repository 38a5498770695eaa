"""What the single-user and multiuser receiver blocks share: tags, messages and buffer sizes."""

from __future__ import annotations

from collections import deque
from itertools import pairwise
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr

from .. import checks
from ..receiver.receiver import Controls
from .base import WORK_CALLED_PRODUCE, Block, blocks_being_connected
from .receiver_messages import commands_in, status_fields

_MODE, _STATUS, _BLIND = (pmt.intern(name) for name in ("mode", "status", "blind"))
_CHIPS_PER_CALL, _ALL_CHIPS_PER_CALL, _SYMBOLS_PER_CALL = 1 << 16, 1 << 20, 1 << 12
_MOST_WAITING_TAGS = 1 << 12  # Training tags less than a symbol apart would otherwise pile up for ever.
_THROTTLED_CALL = 0.05  # seconds
_WORK_PER_CALL = 1 << 25  # symbols x users x taps². Setters, commands and stop() wait for a call to end.


class ReceiverBlock(Block):
    """Takes J chip streams, and makes a symbol for every N chips.

    The ports are each user's soft symbols, then with `llrs` their LLRs, then `extra_ports` optional ones.
    """

    def __init__(
        self,
        name: str,
        receiver: Controls,
        training_start_tag: str,
        status_interval: int,
        llrs: bool,
        extra_ports: int = 0,
    ) -> None:
        if not isinstance(training_start_tag, str):
            raise ValueError(f"training_start_tag must be a string, not {training_start_tag!r}")
        self._status_interval = checks.integer("status_interval", status_interval, 1)
        self._receiver, self._stream = receiver, receiver._stream
        users, self._mapping = self._stream.design.users, self._stream.framings[0].mapping
        self._llr_ports = range(users, 2 * users if checks.flag("llrs", llrs) else users)
        types = [np.complex64] * users + [np.float32] * len(self._llr_ports)
        outputs = gr.py_io_signature(
            len(types), len(types) + extra_ports, types + [np.complex64] * extra_ports
        )
        super().__init__(name, [np.complex64] * self._stream.layout.antennas, outputs)
        self._most_per_symbol = self._mapping.bits_per_symbol if llrs else 1
        if self._most_per_symbol > 1:
            self.set_output_multiple(self._most_per_symbol)
        self._gain = self._stream.layout.spreading_gain
        design = self._stream.design
        self._most_symbols = max(1, _WORK_PER_CALL // (design.users * design.taps**2))
        all_antennas = _ALL_CHIPS_PER_CALL // self._stream.layout.antennas
        self._chips_per_call = min(_CHIPS_PER_CALL, all_antennas, _SYMBOLS_PER_CALL * self._gain)
        self._training_key = pmt.intern(training_start_tag) if training_start_tag else None
        self._has_started = not training_start_tag
        if training_start_tag:
            self._stream.is_waiting = True
        self._tags: deque[tuple[int, Any]] = deque()  # each with the symbol that it waits for
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.message_port_register_out(_STATUS)
        self.add_message_input("command", self._obey)
        self._ask_for_long_buffers()

    def reset(self) -> None:
        """Forget the filter. With a training tag, put out zeros until the next one; without, start again."""
        with self.mutex:
            self._stream.reset(wait=self._training_key is not None)

    def set_frozen(self, frozen: bool) -> None:
        with self.mutex:
            self._receiver.set_frozen(frozen)

    def set_forgetting_factor(self, forgetting_factor: float | None) -> None:
        with self.mutex:
            self._receiver.set_forgetting_factor(forgetting_factor)

    def set_status_interval(self, status_interval: int) -> None:
        self._status_interval = checks.integer("status_interval", status_interval, 1)

    def to_basic_block(self) -> Any:
        # A throttle sleeps for as long as half its buffer lasts, so at a low rate that must be short.
        for before, block in pairwise(blocks_being_connected()):
            if block is self and isinstance(before, blocks.throttle):
                chips = min(self._chips_per_call, before.sample_rate() * _THROTTLED_CALL)
                self._chips_per_call = max(1, int(chips))
                self._ask_for_long_buffers()
        return super().to_basic_block()

    def start(self) -> bool:
        self.set_relative_rate(1, self._gain)  # The buffers exist by now.
        return True

    def stop(self) -> bool:
        self._ask_for_long_buffers()
        return True

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1] * ninputs

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        room = min(len(output_items[0]) // self._most_per_symbol, self._most_symbols)
        count = min(room * self._gain, *map(len, input_items))
        rates = [self._most_per_symbol if port in self._llr_ports else 1 for port in range(len(output_items))]
        first_sample, first_symbol = self.nitems_read(0), self._stream.symbols
        tags = deque(self._distinct_tags(len(input_items), count))
        trainings = {tag.offset - first_sample: tag for tag in tags if self._is_training(tag)}
        mode_changes = []
        edges = sorted({0, *trainings, count})
        for start, stop in pairwise(edges):
            if start in trainings:
                self._retrain(trainings[start].value)
            symbol, chip = self._stream.next_symbol()
            while tags and (place := tags[0].offset - first_sample) < stop:
                tag = tags.popleft()
                if self._has_started:
                    self._tags.append((symbol + (chip + place - start) // self._gain, tag))
            if self._has_started:
                done = self._stream.symbols - first_symbol
                soft = self._stream.process([row[start:stop] for row in input_items])
                places = [slice(rate * done, rate * (done + soft.shape[1])) for rate in rates]
                self._write([output[place] for output, place in zip(output_items, places, strict=True)], soft)
                mode_changes += self._stream.mode_changes
        self._add_tags(rates, self.nitems_written(0) - first_symbol, mode_changes)
        if (
            mode_changes
            or self._stream.symbols // self._status_interval > first_symbol // self._status_interval
        ):
            self._publish()
        self.consume_each(count)
        for port, rate in enumerate(rates):
            self.produce(port, rate * (self._stream.symbols - first_symbol))
        return WORK_CALLED_PRODUCE

    def _write(self, outputs: list[np.ndarray], soft: np.ndarray) -> None:
        rows = [*self._mapping.symbols(soft), *(self._stream.llrs() if self._llr_ports else ())]
        for output, row in zip(outputs, rows, strict=False):
            output[:] = row

    def _ask_for_long_buffers(self) -> None:
        # The scheduler sizes the buffers upstream by the rate. With its usual sizes, the calls would cost
        # more than the work. An output multiple does the same, but clashes with a limit on our own buffers.
        self.set_relative_rate(1, self._chips_per_call)

    def _distinct_tags(self, inputs: int, count: int) -> list[Any]:
        """The tags of all inputs in order, without the copies that several antennas carry."""
        found: dict[int, list[Any]] = {}
        for port in range(inputs):
            copies = {offset: list(tags) for offset, tags in found.items()}
            for tag in self.get_tags_in_window(port, 0, count):
                earlier = copies.get(tag.offset, [])
                same = [i for i, other in enumerate(earlier) if _is_same(tag, other)]
                if same:
                    del earlier[same[0]]
                else:
                    found.setdefault(tag.offset, []).append(tag)
        return [tag for offset in sorted(found) for tag in found[offset]]

    def _is_training(self, tag: Any) -> bool:
        return self._training_key is not None and pmt.eqv(tag.key, self._training_key)

    def _retrain(self, value: Any) -> None:
        try:
            self._receiver.retrain(_asks_for_blind_start(value))
            self._has_started = True
        except ValueError as error:
            self.log.warn(f"ignored a training tag: {error}")

    def _add_tags(self, rates: list[int], shift: int, mode_changes: list[tuple[int, int, str]]) -> None:
        while self._tags and self._tags[0][0] < self._stream.symbols:
            symbol, tag = self._tags.popleft()
            for port, rate in enumerate(rates):
                self.add_item_tag(port, rate * (symbol + shift), tag.key, tag.value, tag.srcid)
        while len(self._tags) > _MOST_WAITING_TAGS:
            self._tags.popleft()
        for symbol, user, mode in mode_changes:
            for port in range(user, len(rates), self._stream.design.users):
                offset = rates[port] * (symbol + shift)
                self.add_item_tag(port, offset, _MODE, pmt.intern(mode), pmt.intern(self.alias()))

    def _publish(self) -> None:
        if pmt.is_null(self.message_subscribers(_STATUS)):
            return
        for user, status in enumerate(self._stream.status()):
            self.message_port_pub(_STATUS, pmt.to_pmt(status_fields(status, user)))

    def _obey(self, message: Any) -> None:
        commands = commands_in(message)
        if "freeze" in commands:
            self.set_frozen(commands["freeze"])
        if commands.get("unfreeze"):
            self.set_frozen(False)
        if commands.get("reset"):
            self.reset()


def _asks_for_blind_start(value: Any) -> bool:
    # Python code can put None in a tag, and that null pointer crashes the functions of `pmt`.
    if value is None or not pmt.is_dict(value):
        return False
    try:
        return bool(pmt.eqv(pmt.dict_ref(value, _BLIND, pmt.PMT_F), pmt.PMT_T))
    except (ValueError, TypeError, RuntimeError):  # In some releases, any pair passes for a dictionary.
        return False


def _is_same(tag: Any, other: Any) -> bool:
    if not pmt.eqv(tag.key, other.key):
        return False
    if tag.value is None or other.value is None:
        return tag.value is other.value
    return bool(pmt.equal(tag.value, other.value))
