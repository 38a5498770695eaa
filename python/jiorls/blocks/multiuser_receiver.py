"""The multiuser receiver as a block."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..receiver.multiuser import MultiuserReceiver
from ..receiver.status import Status
from .receiver_base import ReceiverBlock


class multiuser_receiver_cc(ReceiverBlock):
    """`MultiuserReceiver` in a flowgraph: J chip-rate inputs, and an output of soft symbols for each user.

    It takes the arguments of `MultiuserReceiver`, and has the tags and messages of `receiver_cc`.
    """

    def __init__(
        self, *args: Any, training_start_tag: str = "", status_interval: int = 500, **keywords: Any
    ) -> None:
        receiver = MultiuserReceiver(*args, **keywords)
        outputs = [np.complex64] * receiver._stream.design.users
        super().__init__(
            "jiorls_multiuser_receiver_cc", receiver, outputs, training_start_tag, status_interval
        )

    def status(self) -> list[Status]:
        with self.mutex:
            return self._stream.status()
