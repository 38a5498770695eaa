"""The single-user receiver as a block."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import checks
from ..files.symbols import chips_from, symbols_from
from ..receiver.receiver import Receiver
from ..receiver.status import Status
from ..waveform.constellation import decide
from .receiver_base import ReceiverBlock


class receiver_cc(ReceiverBlock):
    """`Receiver` in a flowgraph: J chip-rate inputs, one soft symbol for each N chips.

    It takes the arguments of `Receiver`, and also names of codes and of files. Output 0 has the soft symbols.
    Two optional outputs come last: the hard decisions, and the error, which is the known or decided symbol
    minus the soft one. docs/blocks.md lists the tags and messages.

    Between training tags it behaves as a sync decimator. A tag may move the symbol timing by any number of
    samples, which only a general block allows.

    Args:
        training_start_tag: the key of the tags at which training starts. If empty, it starts at sample 0.
        status_interval: symbols between messages on the `status` port, at least.
        llrs: make output 1 a float stream with the LLR of each bit, as from `Receiver.llrs`.
    """

    def __init__(
        self,
        num_antennas: int,
        spreading_gain: int,
        channel_length: int,
        training_sequence: Any = None,
        code: Any = None,
        *,
        modulation: Any = "bpsk",
        algorithm: Any = "jio",
        rank: int | str | None = None,
        forgetting_factor: float | None = None,
        widely_linear: bool = False,
        differential: bool = False,
        pilot_sequence: Any = None,
        pilot_period: int = 0,
        scrambling: Any = None,
        pilot_channel: Any = None,
        decision_delay: int = 0,
        implementation: str = "kernel",
        training_start_tag: str = "",
        status_interval: int = 500,
        llrs: bool = False,
    ) -> None:
        receiver = Receiver(
            num_antennas,
            spreading_gain,
            channel_length,
            symbols_from(training_sequence, modulation),
            chips_from(code),
            modulation=modulation,
            algorithm=algorithm,
            rank=rank,
            forgetting_factor=forgetting_factor,
            widely_linear=widely_linear,
            differential=differential,
            pilot_sequence=symbols_from(pilot_sequence, modulation),
            pilot_period=pilot_period,
            scrambling=chips_from(scrambling, checks.MAX_SCRAMBLING_CHIPS),
            pilot_channel=chips_from(pilot_channel),
            decision_delay=decision_delay,
            implementation=implementation,
        )
        super().__init__(
            "jiorls_receiver_cc", receiver, training_start_tag, status_interval, llrs, extra_ports=2
        )

    def status(self) -> Status:
        with self.mutex:
            return self._stream.status()[0]

    def _write(self, outputs: list[np.ndarray], soft: np.ndarray) -> None:
        super()._write(outputs, soft)
        hard_and_error = outputs[self._llr_ports.stop :]
        if not hard_and_error:
            return
        points = decide(soft[0], self._mapping.modulation).astype(np.complex64)
        hard_and_error[0][:] = self._mapping.symbols(points)
        if len(hard_and_error) > 1:
            first = self._stream.symbols - soft.shape[1]
            for symbol, (known,) in self._stream.known:
                np.copyto(points[symbol - first :][: known.size], known, where=known != 0)
            hard_and_error[1][:] = self._mapping.symbols(points - soft[0])
