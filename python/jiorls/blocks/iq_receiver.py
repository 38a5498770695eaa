"""IQ in, symbols out."""

from __future__ import annotations

from typing import Any

from .. import aliases, checks
from ..frontend import front_end
from ..frontend.iq_receiver import LIVE_SETTINGS, IqReceiver, IqStatus
from ..receiver.status import Status
from .base import HierBlock
from .iq_outputs import PACKET_PORTS, MessagePort, StatusPort, UserOutputs, checked_key, output_types
from .radio_input import RadioInput
from .receiver_messages import commands_in
from .setting_messages import has_settings, settings_in


class iq_receiver_cc(HierBlock):
    """`IqReceiver` in a flowgraph: J inputs of a radio's samples, and an output of soft symbols.

    The arguments are those of `IqReceiver`. With `payload_length` the output is a tagged stream of payloads,
    and each is also a PDU. docs/recordings.md lists the ports, tags and messages.

    Args:
        llrs: add a float output, with an LLR for each bit.
        training_start_tag: the key of the tag on each burst's first symbol.
        status_interval: the symbols between messages on the `status` port, while nothing changes.

    Attributes:
        receiver: has the `status()`, `reset()` and setters of a `receiver_cc`.
    """

    def __init__(
        self,
        *,
        num_antennas: int,
        sample_rate: float,
        chip_rate: float,
        code: Any,
        training_sequence: Any = None,
        modulation: Any = "bpsk",
        pulse: str = "rect",
        channel_length: int | None = None,
        scrambling: Any = None,
        pilot_channel: Any = None,
        pilot_sequence: Any = None,
        pilot_period: int = 0,
        differential: bool = False,
        payload_length: int | None = None,
        frequency_offset: float = 0.0,
        search_range: float | None = None,
        clock_range_ppm: float | None = None,
        start_sample: float | None = None,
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
        status_interval: int = 500,
    ) -> None:
        keywords = checks.keywords(locals())
        own = {name: keywords.pop(name) for name in ("llrs", "training_start_tag", "status_interval")}
        core = _Core(IqReceiver(**keywords), **own)
        super().__init__("jiorls_iq_receiver_cc", *core.signatures())
        self._core, self.front_end, self.receiver = core, _FrontEndView(core), _ReceiverView(core)
        core.connect_within(self, ["command"], aliases.port_names(core.name(), "status", *PACKET_PORTS))

    def status(self) -> IqStatus:
        with self._core.mutex:
            return self._core.receiver.status()

    def set_frequency_offset(self, frequency_offset: float) -> None:
        """A change by this setter or the next two ends the burst, and the search starts again."""
        self._core.reconfigure(frequency_offset=frequency_offset)

    def set_code(self, code: Any) -> None:
        self._core.reconfigure(code=code)

    def set_training_sequence(self, training_sequence: Any) -> None:
        self._core.reconfigure(training_sequence=training_sequence)


class _Core(RadioInput):
    receiver: IqReceiver

    def __init__(
        self, receiver: IqReceiver, llrs: bool, training_start_tag: str, status_interval: int
    ) -> None:
        key, types = checked_key(training_start_tag), output_types(1, llrs)
        interval = checks.integer("status_interval", status_interval, 1)
        super().__init__(
            "jiorls_iq_receiver", receiver, [receiver.timeline], receiver.settings.num_antennas, types
        )
        self.add_message_input("command", self._obey)
        packet_ports = [MessagePort(self, name) for name in PACKET_PORTS]
        self._outputs = UserOutputs(
            self, receiver, 0, key, self.outboxes[0], self.outboxes[1] if llrs else None, packet_ports
        )
        self.status_port = StatusPort(MessagePort(self, "status"), receiver, 0, interval)

    def collect(self) -> None:
        self._outputs.collect()
        self.status_port.update()

    def _obey(self, message: Any) -> None:
        if has_settings(message, LIVE_SETTINGS):
            self.reconfigure(**settings_in(message, LIVE_SETTINGS))
            return
        commands = commands_in(message)
        if "freeze" in commands or commands.get("unfreeze"):
            self.receiver.set_frozen(commands.get("freeze", False) and not commands.get("unfreeze"))
        if commands.get("reset"):
            self.receiver.reset()


class _FrontEndView:
    def __init__(self, core: _Core) -> None:
        self._core = core

    @property
    def code(self) -> Any:
        return self._core.receiver.settings.waveform.chips

    def status(self) -> front_end.Status:
        with self._core.mutex:
            return front_end.Status.of(self._core.receiver)


class _ReceiverView:
    def __init__(self, core: _Core) -> None:
        self._core = core

    @property
    def failure(self) -> Exception | None:
        return self._core.failure

    def status(self) -> Status:
        with self._core.mutex:
            return self._core.receiver.receiver_status()

    def reset(self) -> None:
        with self._core.mutex:
            self._core.receiver.reset()

    def set_frozen(self, frozen: bool) -> None:
        with self._core.mutex:
            self._core.receiver.set_frozen(frozen)

    def set_forgetting_factor(self, forgetting_factor: float | None) -> None:
        with self._core.mutex:
            self._core.receiver.set_forgetting_factor(forgetting_factor)

    def set_status_interval(self, status_interval: int) -> None:
        self._core.status_port.interval = checks.integer("status_interval", status_interval, 1)
