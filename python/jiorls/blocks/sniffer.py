"""IQ in, a standard's frames out as PDUs."""

from __future__ import annotations

import contextlib
import os
import time
import weakref
from typing import IO, Any

import numpy as np
import pmt
from gnuradio import blocks, gr

from .. import checks
from ..files.descriptors import open_output
from ..sniff import pcap
from ..sniff.sniffer import Sniffer, SnifferStatus
from ..sniff.standard import Frame
from .base import HierBlock
from .radio_input import RadioInput

_PORTS = _PDUS, _STATUS = "pdus", "status"
_EARLIEST_DATE = 1e9  # seconds; a radio whose time is less does not count from 1970


class sniffer_c(HierBlock):
    """`Sniffer` in a flowgraph: J inputs of a radio's samples, and each frame as a PDU on port `pdus`.

    A PDU holds the PSDU with its FCS, and the other fields of the frame as metadata. Input tags are read as
    by `iq_receiver_cc`. The `status` port publishes the fields of `status()`. The other arguments are those
    of `Sniffer`.

    Args:
        pcap_file: also write the frames to this file or named pipe, for Wireshark.
    """

    def __init__(
        self,
        *,
        standard: str,
        sample_rate: float,
        num_antennas: int = 1,
        center_frequency: float | None = None,
        frequency_offset: float = 0.0,
        keep_damaged: bool = False,
        swap_iq: bool = False,
        excise: bool = False,
        pcap_file: str | os.PathLike[str] = "",
    ) -> None:
        keywords = checks.keywords(locals())
        del keywords["pcap_file"]
        core = _Core(Sniffer(**keywords), pcap_file)
        inputs, outputs = core.signatures()
        super().__init__("jiorls_sniffer_c", inputs, gr.io_signature(0, 0, 0))
        self._core = core
        # The core has an output that stays empty, as the scheduler would end a sink before it could drain.
        inner = HierBlock("jiorls_sniffer_core", inputs, outputs)
        core.connect_within(inner, messages_out=_PORTS)
        self.connect(inner, blocks.null_sink(gr.sizeof_char))
        for name in _PORTS:
            self.message_port_register_hier_out(name)
            self.msg_connect(inner, name, self, name)
        for port in range(inputs.min_streams()):
            self.connect((self, port), (inner, port))

    def status(self) -> SnifferStatus:
        """The frames so far: `delivered` with a good FCS, `damaged`, and `unsupported` for their bit rate."""
        return self._core.receiver.sniffer.status()


class _Gatherer:
    """Keeps a sniffer's frames for `collect`, as the receivers that `RadioInput` feeds keep their symbols."""

    def __init__(self, sniffer: Sniffer) -> None:
        self.sniffer, self.frames = sniffer, list[Frame]()

    def process(self, samples: Any, time: Any) -> None:
        self.frames = self.sniffer.process(samples, time)

    def flush(self) -> None:
        self.frames = self.sniffer.flush()


class _Core(RadioInput):
    def __init__(self, sniffer: Sniffer, pcap_file: str | os.PathLike[str]) -> None:
        super().__init__(
            "jiorls_sniffer", _Gatherer(sniffer), [sniffer.timeline], sniffer.num_antennas, [np.uint8]
        )
        for port in _PORTS:
            self.message_port_register_out(pmt.intern(port))
        self._sniffer, self._published = sniffer, sniffer.status()
        self._pcap, self._epoch = open_output(os.fspath(pcap_file)) if pcap_file else None, time.time()
        if self._pcap:
            weakref.finalize(self, _close, self._pcap)
            self._pcap.write(pcap.file_header(sniffer.standard))
            self._pcap.flush()

    def collect(self) -> None:
        for frame in self.receiver.frames:
            fields = {name: value for name, value in frame._asdict().items() if value is not None}
            payload = pmt.init_u8vector(len(frame.payload), list(fields.pop("payload")))
            self.message_port_pub(pmt.intern(_PDUS), pmt.cons(pmt.to_pmt(fields), payload))
            if self._pcap:
                epoch = 0 if frame.time > _EARLIEST_DATE else self._epoch
                self._pcap.write(pcap.record(self._sniffer.standard, frame, epoch))
                self._pcap.flush()
        if self._sniffer.status() != self._published:
            self._published = self._sniffer.status()
            self.message_port_pub(pmt.intern(_STATUS), pmt.to_pmt(self._published._asdict()))


def _close(file: IO[bytes]) -> None:
    with contextlib.suppress(BrokenPipeError):  # Wireshark has gone, and the block has already said so.
        file.close()
