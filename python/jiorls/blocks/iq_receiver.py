"""IQ in, symbols out."""

from __future__ import annotations

from typing import Any

from gnuradio import gr

from ..frontend.settings import split_keywords
from .base import HierBlock
from .front_end import front_end_cc
from .receiver import receiver_cc


class iq_receiver_cc(HierBlock):
    """`front_end_cc` followed by `receiver_cc`: J inputs of a radio's samples, one output of soft symbols.

    It takes the keywords of both, except `spreading_gain`, which is the length of the code. The message ports
    `status` and `command` are the receiver's, and `front_end_status` is the front end's.

    Attributes:
        front_end, receiver: the two blocks, for their `status()` and setters.
    """

    def __init__(self, *, training_start_tag: str = "training", **keywords: Any) -> None:
        for_front_end, for_receiver = split_keywords(keywords)
        front_end = front_end_cc(training_start_tag=training_start_tag, **for_front_end)
        receiver = receiver_cc(training_start_tag=training_start_tag, **for_receiver)
        ports, size = int(keywords["num_antennas"]), gr.sizeof_gr_complex
        super().__init__(
            "jiorls_iq_receiver_cc", gr.io_signature(ports, ports, size), gr.io_signature(1, 1, size)
        )
        self.front_end, self.receiver = front_end, receiver
        for port in range(ports):
            self.connect((self, port), (front_end, port), (receiver, port))
        self.connect(receiver, self)
        self.message_port_register_hier_in("command")
        self.msg_connect(self, "command", receiver, "command")
        for name, block in ("status", receiver), ("front_end_status", front_end):
            self.message_port_register_hier_out(name)
            self.msg_connect(block, "status", self, name)
