"""A whole cell from IQ, as a block."""

from __future__ import annotations

from typing import Any

from .. import aliases, checks
from ..frontend.cell.cell_receiver import LIVE_SETTINGS, CellReceiver
from ..frontend.iq_receiver import IqStatus
from .base import HierBlock
from .iq_outputs import PACKET_PORTS, MessagePort, StatusPort, UserOutputs, checked_key, output_types
from .radio_input import RadioInput
from .setting_messages import settings_in


class cell_receiver_cc(HierBlock):
    """`CellReceiver` in a flowgraph: J inputs of a radio's samples, and each user's soft symbols.

    The arguments are those of `CellReceiver`, and the tags and PDUs those of `iq_receiver_cc`. The outputs
    run at their own paces, and an absent user's gives nothing, so no block downstream should wait for all of
    them.

    Args:
        llrs: add a float output for each user, after all the complex ones, with an LLR for each bit.
        training_start_tag: the key of the tag on each burst's first symbol.
    """

    def __init__(
        self,
        *,
        num_antennas: int,
        sample_rate: float,
        chip_rate: float,
        codes: Any,
        training_sequences: Any = None,
        scramblings: Any = None,
        pilot_channels: Any = None,
        pilot_sequences: Any = None,
        passes: int | None = None,
        modulation: Any = "bpsk",
        pulse: str = "rect",
        channel_length: int | None = None,
        pilot_period: int = 0,
        differential: bool = False,
        payload_length: int | None = None,
        frequency_offset: float = 0.0,
        search_range: float | None = None,
        clock_range_ppm: float | None = None,
        false_alarm_probability: float = 1e-9,
        search_load: float = 0.5,
        swap_iq: bool = False,
        excise: bool = False,
        algorithm: Any = "jio",
        rank: int | str | None = None,
        forgetting_factor: float | None = None,
        widely_linear: bool = False,
        implementation: str = "kernel",
        llrs: bool = False,
        training_start_tag: str = "training",
    ) -> None:
        keywords = checks.keywords(locals())
        own = {name: keywords.pop(name) for name in ("llrs", "training_start_tag")}
        core = _Core(CellReceiver(**keywords), **own)
        super().__init__("jiorls_cell_receiver_cc", *core.signatures())
        self._core = core
        core.connect_within(self, ["command"], aliases.port_names(core.name(), "status", *PACKET_PORTS))

    def status(self) -> list[IqStatus]:
        with self._core.mutex:
            return [user.status() for user in self._core.receiver.users]

    def set_frequency_offset(self, frequency_offset: float) -> None:
        """A change by this setter or the next two ends all bursts, and the search starts again."""
        self._core.reconfigure(frequency_offset=frequency_offset)

    def set_codes(self, codes: Any) -> None:
        """As many as before."""
        self._core.reconfigure(codes=codes)

    def set_training_sequences(self, training_sequences: Any) -> None:
        self._core.reconfigure(training_sequences=training_sequences)


class _Core(RadioInput):
    def __init__(self, cell: CellReceiver, llrs: bool, training_start_tag: str) -> None:
        key, users = checked_key(training_start_tag), cell.users
        timelines, types = [user.timeline for user in users], output_types(len(users), llrs)
        super().__init__("jiorls_cell_receiver", cell, timelines, users[0].settings.num_antennas, types)
        self.add_message_input("command", self._obey)
        status_port, *packet_ports = (MessagePort(self, name) for name in ("status", *PACKET_PORTS))
        llr_outboxes = self.outboxes[len(users) :] if llrs else [None] * len(users)
        self._outputs = [
            UserOutputs(self, user, k, key, self.outboxes[k], llr_outboxes[k], packet_ports)
            for k, user in enumerate(users)
        ]
        self._statuses = [StatusPort(status_port, user, k) for k, user in enumerate(users)]

    def collect(self) -> None:
        for outputs, status in zip(self._outputs, self._statuses, strict=True):
            outputs.collect()
            status.update()

    def _obey(self, message: Any) -> None:
        self.reconfigure(**settings_in(message, LIVE_SETTINGS))
