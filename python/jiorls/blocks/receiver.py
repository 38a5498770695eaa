"""The single-user receiver as a block."""

from __future__ import annotations

from typing import Any

import numpy as np
from gnuradio import gr

from ..receiver.receiver import Receiver
from ..receiver.status import Status
from ..waveform.constellation import decide
from .receiver_base import ReceiverBlock


class receiver_cc(ReceiverBlock):
    """`Receiver` in a flowgraph: J chip-rate inputs, one soft symbol for each N chips.

    It takes the arguments of `Receiver`. Output 0 has the soft symbols, optional output 1 the hard decisions,
    and optional output 2 the error: the known or decided symbol minus the soft one. docs/blocks.md lists the
    tags and messages.

    Args:
        training_start_tag: the key of the tags at which training starts. If empty, it starts at sample 0.
        status_interval: symbols between messages on the `status` port, at least.
    """

    def __init__(
        self, *args: Any, training_start_tag: str = "", status_interval: int = 500, **keywords: Any
    ) -> None:
        outputs = gr.py_io_signature(1, 3, [np.complex64])
        super().__init__(
            "jiorls_receiver_cc", Receiver(*args, **keywords), outputs, training_start_tag, status_interval
        )

    def status(self) -> Status:
        with self.mutex:
            return self._stream.status()[0]

    def _write(self, outputs: list[np.ndarray], soft: np.ndarray) -> None:
        outputs[0][:] = soft[0]
        if len(outputs) > 1:
            outputs[1][:] = decide(soft[0], self._stream.framings[0].modulation)
        if len(outputs) > 2:
            error, first = outputs[2], self._stream.symbols - soft.shape[1]
            error[:] = outputs[1]
            for symbol, (known,) in self._stream.known:
                np.copyto(error[symbol - first :][: known.size], known, where=known != 0)
            error -= soft[0]
