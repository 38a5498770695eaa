"""One user's results, as items, tags and messages."""

from __future__ import annotations

from typing import Any

import numpy as np
import pmt

from .. import aliases, checks
from ..frontend.iq_receiver import IqReceiver
from ..frontend.ledger import Event, Packet
from .arrival_fields import with_arrival
from .base import Block
from .draining import Outbox
from .receiver_messages import status_fields
from .time_tags import RX_TIME, time_value

PACKET_PORTS = "pdus", "packet_llrs"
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


class MessagePort:
    """An output of messages, under its name and any that it had in an earlier release."""

    def __init__(self, block: Block, name: str) -> None:
        self._block, self._ports = block, list(map(pmt.intern, aliases.port_names(block.name(), name)))
        for port in self._ports:
            block.message_port_register_out(port)

    @property
    def is_connected(self) -> bool:
        return any(not pmt.is_null(self._block.message_subscribers(port)) for port in self._ports)

    def publish(self, message: Any) -> None:
        for port in self._ports:
            self._block.message_port_pub(port, message)


class StatusPort:
    """Publishes a user's `status()`, with the state of its filter and its number.

    A message goes out at each start, end, and change of mode or lock. Between those, one goes out every
    `interval` symbols; without an interval, and while there is no signal, ten for each second of samples.
    """

    def __init__(
        self, port: MessagePort, receiver: IqReceiver, user: int, interval: int | None = None
    ) -> None:
        self._port, self._receiver, self._user, self.interval = port, receiver, user, interval
        self._published: tuple[Any, ...] = ()

    def update(self) -> None:
        if not self._port.is_connected:
            return
        receiver, status = self._receiver, self._receiver.status()
        if self.interval and status.state != "acquiring":
            period = status.symbols // self.interval
        else:
            period = int(status.samples // (_STATUS_SECONDS * receiver.settings.sample_rate))
        news = status.state, status.locked, period
        if news != self._published or receiver.events():
            self._published = news
            fields = status_fields(receiver.receiver_status(), self._user) | status._asdict()
            fields["locked"] &= not receiver.ledger.is_muted
            self._port.publish(with_arrival(pmt.to_pmt(fields), status.arrival))


class UserOutputs:
    """Soft symbols, and LLRs if they have an outbox. Of packets, the streams hold the payloads alone."""

    def __init__(
        self,
        block: Block,
        receiver: IqReceiver,
        user: int,
        key: Any,
        symbols: Outbox,
        llrs: Outbox | None,
        packet_ports: list[MessagePort],
    ) -> None:
        self._block, self._receiver, self._user, self._key = block, receiver, user, key
        self._symbols, self._llrs, self._packet_ports = symbols, llrs, packet_ports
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
        fields = {
            "user": self._user,
            "sample": start.sample,
            "time": sum(start.time) if start.time else start.sample / self._receiver.settings.sample_rate,
            "frequency_hz": start.frequency_hz,
            "sinr_db": packet.sinr_db,
            "missing_symbols": packet.missing_symbols,
        }
        metadata = with_arrival(pmt.to_pmt(aliases.with_former_keys(fields, aliases.PDU_KEYS)), start.arrival)
        if start.time:
            metadata = pmt.dict_add(metadata, RX_TIME, time_value(*start.time))
        llrs = packet.llrs.clip(-_LARGEST_PDU_LLR, _LARGEST_PDU_LLR)
        for port, items in zip(self._packet_ports, (packet.soft, llrs), strict=True):
            if port.is_connected:
                port.publish(pmt.cons(metadata, pmt.to_pmt(np.ascontiguousarray(items))))


def output_types(users: int, llrs: Any) -> list[type]:
    return [np.complex64] * users + [np.float32] * (users if checks.flag("llrs", llrs) else 0)
