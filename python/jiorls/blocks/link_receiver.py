"""IQ in, PDUs out."""

from __future__ import annotations

import logging
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr

from .. import checks
from ..frontend.settings import MAX_SAMPLES_PER_CHIP
from ..link.receiver import Delivery, LinkReceiver, LinkStatus
from .arrival_fields import with_arrival
from .base import HierBlock
from .radio_input import RadioInput
from .setting_messages import settings_in
from .time_tags import RX_TIME, time_value

_PDUS, _STATUS, _COMMAND = "pdus", "status", "command"
_log = logging.getLogger("gnuradio.jiorls")


class link_receiver_c(HierBlock):
    """J inputs of a radio's samples, and on port `pdus` what `link_transmitter_c`s sent. See docs/link.md.

    The setters work while it runs, and cut short a packet that is arriving. The port `command` takes the
    same settings, and the port `status` has the fields of `status()`.

    Args:
        sample_rate: in Hz.
        num_antennas: J. They share a clock; their phases need no calibration.
        code, modulation, pulse: the transmitter's.
        codes: one for each user, in place of `code`. A packet's `user` is the index of its own.
        samples_per_chip: at this end, whole or not.
        center_frequency: the radios' carrier in Hz, from which the default `search_range` follows.
        search_range: in Hz either way. The default covers two crystals of 20 ppm, where the rates allow it.
        passes: each after the first searches again, with the packets that have arrived subtracted.
        channel_length, frequency_offset, clock_range_ppm, swap_iq, excise: as for `IqReceiver`.
    """

    def __init__(
        self,
        *,
        sample_rate: float,
        num_antennas: int = 1,
        code: Any = "gold:5:0",
        codes: Any = None,
        samples_per_chip: float = 2,
        modulation: str = "bpsk",
        pulse: str = "rrc:0.35",
        channel_length: int | None = None,
        center_frequency: float = 915e6,
        frequency_offset: float = 0.0,
        search_range: float | None = None,
        clock_range_ppm: float | None = None,
        passes: int = 1,
        swap_iq: bool = False,
        excise: bool = False,
    ) -> None:
        keywords = checks.keywords(locals())
        keywords["codes"] = [code] if codes is None else codes
        del keywords["code"]
        step = checks.number("samples_per_chip", keywords.pop("samples_per_chip"), 1, MAX_SAMPLES_PER_CHIP)
        chip_rate = checks.number("sample_rate", sample_rate, 0, above_low=True) / step
        core = _Core(LinkReceiver(chip_rate=chip_rate, **keywords))
        inputs, outputs = core.signatures()
        super().__init__("jiorls_link_receiver_c", inputs, gr.io_signature(0, 0, 0))
        self._core, inner = core, HierBlock("jiorls_link_core", inputs, outputs)
        core.connect_within(inner, [_COMMAND], [_PDUS, _STATUS])
        for port in range(core.receiver.settings.num_antennas):
            self.connect((self, port), (inner, port))
        self.connect(inner, blocks.null_sink(gr.sizeof_char))
        self.message_port_register_hier_in(_COMMAND)
        self.msg_connect(self, _COMMAND, inner, _COMMAND)
        for name in _PDUS, _STATUS:
            self.message_port_register_hier_out(name)
            self.msg_connect(inner, name, self, name)

    def status(self) -> LinkStatus:
        """The packets so far: `delivered`, `damaged`, with `bad_headers`, and `out_of_range`."""
        return self._core.status

    def search_range(self) -> float:
        """The one in use for the first code, in Hz either way."""
        return float(self._core.receiver.settings.search_range)

    def set_code(self, code: Any) -> None:
        self._core.reconfigure(codes=[code])

    def set_codes(self, codes: Any) -> None:
        self._core.reconfigure(codes=codes)

    def set_frequency_offset(self, frequency_offset: float) -> None:
        self._core.reconfigure(frequency_offset=frequency_offset)

    def set_center_frequency(self, center_frequency: float) -> None:
        self._core.reconfigure(center_frequency=center_frequency)


class _Core(RadioInput):
    """Has an output that stays empty, as the scheduler would end a sink before it could drain."""

    def __init__(self, link: LinkReceiver) -> None:
        super().__init__(
            "jiorls_link_receiver", link, [link.timeline], link.settings.num_antennas, [np.uint8]
        )
        self.status, self._has_warned = link.status(), False
        self.add_message_input(_COMMAND, self._obey)
        for port in _PDUS, _STATUS:
            self.message_port_register_out(pmt.intern(port))

    def collect(self) -> None:
        before, self.status = self.status, self.receiver.status()
        for delivery in self.receiver.collect():
            self.batching.hurry()
            payload = pmt.init_u8vector(len(delivery.payload), list(delivery.payload))
            self.message_port_pub(pmt.intern(_PDUS), pmt.cons(self._metadata(delivery), payload))
        if self.status.out_of_range > before.out_of_range:
            self._warn_of_range()
        is_news = self.status._asdict() != before._asdict()
        if is_news and not pmt.is_null(self.message_subscribers(port := pmt.intern(_STATUS))):
            self.message_port_pub(port, pmt.to_pmt(self.status._asdict()))

    def _obey(self, message: Any) -> None:
        changes = settings_in(message, ["code", "codes", "frequency_offset", "center_frequency"])
        if "code" in changes:
            changes["codes"] = [changes.pop("code")]
        self.reconfigure(**changes)

    def _warn_of_range(self) -> None:
        if not self._has_warned:
            self._has_warned = True
            _log.warning(
                f"{self.alias()} hears a packet whose carrier is outside the search range of "
                f"±{self.receiver.settings.search_range:.0f} Hz. Set center_frequency, or raise search_range."
            )

    def _metadata(self, delivery: Delivery) -> Any:
        start, time = delivery.start, delivery.time
        numbers = {
            "sample": start.sample,
            "time": sum(time) if time else start.sample / self.receiver.settings.sample_rate,
            "frequency_hz": start.frequency_hz,
            "sinr_db": delivery.sinr_db,
        }
        metadata = pmt.dict_add(pmt.make_dict(), pmt.intern("user"), pmt.from_long(delivery.user))
        for name, number in numbers.items():  # `pmt.to_pmt` takes several times as long.
            metadata = pmt.dict_add(metadata, pmt.intern(name), pmt.from_double(number))
        metadata = with_arrival(metadata, start.arrival)
        return pmt.dict_add(metadata, RX_TIME, time_value(*time)) if time else metadata
