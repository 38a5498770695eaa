"""One user's results, as items, tags and messages."""

from __future__ import annotations

from typing import Any

import numpy as np
import pmt

from .. import checks
from ..frontend.front_end import Status
from ..frontend.iq_receiver import IqReceiver
from ..frontend.ledger import Event, Packet
from .base import Block
from .draining import Outbox
from .time_tags import RX_TIME, time_value

PACKET_PORTS = "packets", "packet_llrs"
_MODE, _LENGTH = pmt.intern("mode"), pmt.intern("packet_len")
_STATUS_SECONDS = 0.1
# GNU Radio's stream decoders saturate at 127 / 48, but its decoder of PDUs wraps round there.
_LARGEST_PDU_LLR = 2.6


def checked_key(training_start_tag: Any) -> Any:
    if not isinstance(training_start_tag, str) or not training_start_tag:
        raise ValueError(f"training_start_tag must be a name, not {training_start_tag!r}")
    return pmt.intern(training_start_tag)


def tag_start(outbox: Outbox, item: int, key: Any, start: Event) -> None:
    outbox.tag(
        item,
        key,
        pmt.to_pmt({"sample": start.sample, "frequency_hz": start.frequency_hz, "blind": start.blind}),
    )
    if start.time:
        outbox.tag(item, RX_TIME, time_value(*start.time))


class StatusPort:
    """Publishes the front end's status at each change of lock, and up to ten times a second of signal."""

    def __init__(self, block: Block, port: str, receiver: IqReceiver, **fields: Any) -> None:
        self._block, self._port, self._receiver, self._fields = block, pmt.intern(port), receiver, fields
        self._published: tuple[Any, ...] = ()

    def update(self) -> None:
        status = Status.of(self._receiver)
        tenths = status.samples // (_STATUS_SECONDS * self._receiver.settings.sample_rate)
        if (news := (status.locked, status.acquisitions, tenths)) != self._published:
            self._published = news
            self._block.message_port_pub(self._port, pmt.to_pmt(status._asdict() | self._fields))


class UserOutputs:
    """Soft symbols, and LLRs if they have an outbox. Of packets, the streams hold the payloads alone."""

    def __init__(
        self, block: Block, receiver: IqReceiver, user: int, key: Any, symbols: Outbox, llrs: Outbox | None
    ) -> None:
        self._block, self._receiver, self._user, self._key = block, receiver, user, key
        self._symbols, self._llrs = symbols, llrs
        self._bits = receiver.settings.waveform.symmetry // 2

    def collect(self) -> None:
        receiver = self._receiver
        if not receiver.settings.payload_length:
            self._add_stream()
        for packet in receiver.packets():
            self._add_packet(packet)

    def _add_stream(self) -> None:
        receiver, source = self._receiver, pmt.intern(self._block.alias())
        for outbox, scale in (self._symbols, 1), (self._llrs, self._bits):
            if outbox is None:
                continue
            for event in receiver.events():
                if event.kind == "start":
                    tag_start(outbox, scale * event.symbol, self._key, event)
                elif event.kind == "mode":
                    outbox.tag(scale * event.symbol, _MODE, pmt.intern(event.mode), source)
            outbox.add(receiver.soft() if outbox is self._symbols else receiver.llrs())

    def _add_packet(self, packet: Packet) -> None:
        start = packet.start
        for outbox, items in (self._symbols, packet.soft), (self._llrs, packet.llrs):
            if outbox is not None:
                tag_start(outbox, outbox.added, self._key, start)
                outbox.tag(outbox.added, _LENGTH, pmt.from_long(items.size))
                outbox.add(items)
        fields = {"sample": start.sample, "frequency_hz": start.frequency_hz, "sinr_db": packet.sinr_db}
        metadata = pmt.to_pmt(fields | {"user": self._user, "missing": packet.missing})
        if start.time:
            metadata = pmt.dict_add(metadata, RX_TIME, time_value(*start.time))
        llrs = packet.llrs.clip(-_LARGEST_PDU_LLR, _LARGEST_PDU_LLR)
        for port, items in zip(map(pmt.intern, PACKET_PORTS), (packet.soft, llrs), strict=True):
            if not pmt.is_null(self._block.message_subscribers(port)):
                self._block.message_port_pub(
                    port, pmt.cons(metadata, pmt.to_pmt(np.ascontiguousarray(items)))
                )


def output_types(users: int, llrs: Any) -> list[type]:
    return [np.complex64] * users + [np.float32] * (users if checks.flag("llrs", llrs) else 0)
