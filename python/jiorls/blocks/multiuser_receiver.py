"""The multiuser receiver as a block."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ..files.symbols import chips_from, symbols_from
from ..receiver.multiuser import MultiuserReceiver
from ..receiver.status import Status
from .receiver_base import ReceiverBlock


class multiuser_receiver_cc(ReceiverBlock):
    """`MultiuserReceiver` in a flowgraph: J chip-rate inputs, and an output of soft symbols for each user.

    It takes the arguments of `MultiuserReceiver`, and has the tags and messages of `receiver_cc`.
    With `llrs`, K float outputs with the users' LLRs follow the K of soft symbols.
    """

    def __init__(
        self,
        num_antennas: int,
        spreading_gain: int,
        channel_length: int,
        training_sequences: Any,
        codes: Any = None,
        *,
        modulation: Any = "bpsk",
        rank: int | str | None = None,
        forgetting_factor: float | None = None,
        widely_linear: bool = False,
        differential: bool = False,
        pilot_sequences: Any = None,
        pilot_period: int = 0,
        decision_delay: int = 0,
        implementation: str = "kernel",
        training_start_tag: str = "",
        status_interval: int = 500,
        llrs: bool = False,
    ) -> None:
        receiver = MultiuserReceiver(
            num_antennas,
            spreading_gain,
            channel_length,
            _loaded(training_sequences, symbols_from, modulation),
            _loaded(codes, chips_from),
            modulation=modulation,
            rank=rank,
            forgetting_factor=forgetting_factor,
            widely_linear=widely_linear,
            differential=differential,
            pilot_sequences=_loaded(pilot_sequences, symbols_from, modulation),
            pilot_period=pilot_period,
            decision_delay=decision_delay,
            implementation=implementation,
        )
        super().__init__("jiorls_multiuser_receiver_cc", receiver, training_start_tag, status_interval, llrs)

    def status(self) -> list[Status]:
        with self.mutex:
            return self._stream.status()


def _loaded(rows: Any, load: Callable[..., Any], *arguments: Any) -> Any:
    """A list may name each user's code or file."""
    return [load(row, *arguments) for row in rows] if isinstance(rows, list | tuple) else rows
