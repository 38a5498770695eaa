"""PDUs in, IQ out."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .. import checks
from ..frontend.timeline import Time, checked_time
from ..link.transmitter import Burst, LinkTransmitter, TransmitterStatus
from .base import WORK_DONE, Block, HierBlock
from .buffers import enlarge_buffers
from .draining import Outbox
from .setting_messages import settings_in
from .time_tags import time_value

_PDUS, _COMMAND, _STATUS, _WAKE = "pdus", "command", "status", "wake"
_LENGTH, _START, _END, _TIME = map(pmt.intern, ("packet_len", "tx_sob", "tx_eob", "tx_time"))


class link_transmitter_c(HierBlock):
    """Sends each PDU of 1 to 2047 bytes on port `pdus` as a burst for a `link_receiver_c`. See docs/link.md.

    The stream ends after the last burst, once the block that sends the PDUs has ended or `close` has been
    called. The port `command` takes a new `code`, and the port `status` has the fields of `status()`.

    Args:
        code: the user's N chips, a file of them, or the name of a built-in code.
        samples_per_chip: a whole number.
        modulation: "bpsk" or "qpsk".
        coded: protect payloads by the convolutional code, which doubles their length. Receivers take either.
        pulse: the shape of a chip: "rect" or "rrc:ROLLOFF".
        amplitude: the RMS of a frame's samples. At the defaults their peaks stay below 1.
        lead_samples: of silence at the start of each burst, for a radio that spoils its first ones.
        burst_multiple: pad each burst to a multiple of so many samples, for a radio that sends whole buffers.
        fill: put out zeros between bursts, and no tags for a radio. Otherwise nothing comes out there.
        queue_limit: the most packets that wait, or 0 for any number. Beyond it the longest is dropped.
    """

    def __init__(
        self,
        *,
        code: Any = "gold:5:0",
        samples_per_chip: int = 2,
        modulation: str = "bpsk",
        coded: bool = True,
        pulse: str = "rrc:0.35",
        amplitude: float = 0.5,
        lead_samples: int = 0,
        burst_multiple: int = 1,
        fill: bool = False,
        queue_limit: int = 0,
    ) -> None:
        keywords = checks.keywords(locals())
        fill = checks.flag("fill", keywords.pop("fill"))
        core = _Core(LinkTransmitter(**keywords), fill)
        super().__init__(
            "jiorls_link_transmitter_c", gr.io_signature(0, 0, 0), gr.io_signature(1, 1, gr.sizeof_gr_complex)
        )
        self._core = core
        for port in _PDUS, _COMMAND:
            self.message_port_register_hier_in(port)
            self.msg_connect(self, port, core, port)
        self.message_port_register_hier_out(_STATUS)
        self.msg_connect(core, _STATUS, self, _STATUS)
        self.connect(core, self)

    def send(self, payload: bytes) -> None:
        """Queue a packet, before the flowgraph starts or while it runs."""
        is_array = isinstance(payload, np.ndarray) and payload.dtype == np.uint8
        if not (is_array or isinstance(payload, bytes | bytearray | memoryview)):
            raise ValueError(f"a packet must be bytes or an array of uint8, not {type(payload).__name__}")
        with self._core.mutex:
            self._core.queue(bytes(payload), None)
        self._core.wake()

    def close(self) -> None:
        """End the stream after the packets that are queued."""
        with self._core.mutex:
            self._core.is_closed = True
        self._core.wake()

    def set_code(self, code: Any) -> None:
        """From the next burst on, which may be that of a packet that is queued already."""
        with self._core.mutex:
            self._core.link.set_code(code)

    def status(self) -> TransmitterStatus:
        """The packets so far: `sent`, `queued` and `dropped`."""
        with self._core.mutex:
            return self._core.link.status()


class _Core(Block):
    def __init__(self, link: LinkTransmitter, fills: bool) -> None:
        super().__init__("jiorls_link_transmitter", None, [np.complex64])
        self.link, self._fills = link, fills
        self._pieces: Iterator[np.ndarray] = iter(())
        self._outbox, self.is_closed = Outbox(), False
        self.add_message_input(_PDUS, self._take)
        self.add_message_input(_COMMAND, self._obey)
        self.add_message_input(_WAKE, lambda _: None)
        self.message_port_register_out(pmt.intern(_STATUS))
        if not fills:  # A packet would have to wait for all the zeros in a large buffer.
            enlarge_buffers(self, 1)

    def queue(self, payload: bytes, time: Time | None) -> None:
        if self.is_closed:
            raise ValueError("the transmitter has been closed")
        self.link.queue(payload, time)
        self._publish_status()

    def wake(self) -> None:
        """The scheduler lets an idle source sleep until it has a message."""
        # This class's own `to_basic_block` is for connecting, and would keep the block alive for good.
        gr.basic_block.to_basic_block(self)._post(pmt.intern(_WAKE), pmt.PMT_T)

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        while not self._outbox:
            if (piece := next(self._pieces, None)) is not None:
                self._outbox.add(piece)
            elif burst := self.link.next_burst():
                self._begin(burst)
            # The news that the sender has ended can overtake its last PDU, and would end this block if idle.
            elif (message := self.delete_head_nowait(pmt.intern(_PDUS))) is not None:
                getattr(self, f"_handle_{_PDUS}")(message)
            elif self.is_closed:
                return WORK_DONE
            elif self._fills and not self.finished():
                output_items[0][:] = 0
                return len(output_items[0])
            else:
                return 0
        return self._outbox.give(self, 0, output_items[0])

    def _take(self, message: Any) -> None:
        if message is None or not pmt.is_pair(message) or not pmt.is_u8vector(pmt.cdr(message)):
            raise ValueError("it is no PDU of bytes: a pair of metadata and a u8vector")
        metadata = pmt.car(message)
        time = pmt.dict_ref(metadata, _TIME, pmt.PMT_NIL) if pmt.is_dict(metadata) else pmt.PMT_NIL
        self.queue(bytes(pmt.u8vector_elements(pmt.cdr(message))), _time_of(time))

    def _obey(self, message: Any) -> None:
        for code in settings_in(message, ["code"]).values():
            self.link.set_code(code)

    def _begin(self, burst: Burst) -> None:
        outbox, self._pieces = self._outbox, burst.pieces
        self._publish_status()
        if self._fills:
            return
        outbox.tag(outbox.added, _LENGTH, pmt.from_long(burst.length))
        outbox.tag(outbox.added, _START, pmt.PMT_T)
        if burst.time:
            outbox.tag(outbox.added, _TIME, time_value(*burst.time))
        outbox.tag(outbox.added + burst.length - 1, _END, pmt.PMT_T)

    def _publish_status(self) -> None:
        if not pmt.is_null(self.message_subscribers(port := pmt.intern(_STATUS))):
            self.message_port_pub(port, pmt.to_pmt(self.link.status()._asdict()))


def _time_of(value: Any) -> Time | None:
    """A USRP throws on any `tx_time` but a tuple, so the other usual forms are converted."""
    if pmt.is_null(value):
        return None
    try:
        time = checked_time(pmt.to_python(value))
        checks.integer("whole seconds", time[0], 0, 2**64 - 1)
    except ValueError as error:
        raise ValueError(f"its tx_time must be seconds, or whole and fractional seconds: {error}") from None
    return time
