"""The front end as a block."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import checks
from ..frontend.front_end import Status, pieces_of
from ..frontend.iq_receiver import IqReceiver
from .base import HierBlock
from .iq_outputs import MessagePort, StatusPort, checked_key, tag_start
from .radio_input import RadioInput


class front_end_cc(HierBlock):
    """`FrontEnd` in a flowgraph: J inputs of samples, J outputs of chips for `receiver_cc`.

    The arguments are those of `FrontEnd`. Nothing comes out while there is no signal. Input tags and the
    `status` port are as on `iq_receiver_cc`.

    Args:
        training_start_tag: the key of the tag on each acquisition's first chip. Its value is a dictionary of
            `blind`, `sample` and `frequency_hz`.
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
        channel_length: int = 9,
        frequency_offset: float = 0.0,
        search_range: float | None = None,
        clock_range_ppm: float | None = None,
        start_sample: float | None = None,
        false_alarm_probability: float = 1e-9,
        search_load: float = 0.5,
        swap_iq: bool = False,
        excise: bool = False,
        training_start_tag: str = "training",
    ) -> None:
        keywords = checks.keywords(locals())
        key = checked_key(keywords.pop("training_start_tag"))
        core = _Core(IqReceiver(**keywords), key)
        super().__init__("jiorls_front_end_cc", *core.signatures())
        self._core, self.code = core, core.receiver.settings.waveform.chips
        core.connect_within(self, messages_out=["status"])

    def status(self) -> Status:
        with self._core.mutex:
            return Status.of(self._core.receiver)


class _Core(RadioInput):
    def __init__(self, receiver: IqReceiver, key: Any) -> None:
        antennas = receiver.settings.num_antennas
        super().__init__(
            "jiorls_front_end", receiver, [receiver.timeline], antennas, [np.complex64] * antennas
        )
        self._key, self._status = key, StatusPort(MessagePort(self, "status"), receiver, 0)

    def collect(self) -> None:
        starts = (event for event in self.receiver.events() if event.kind == "start")
        for chips, acquisition in pieces_of(self.receiver):
            start = acquisition and next(each for each in starts if each.sample == acquisition.sample)
            for outbox, row in zip(self.outboxes, chips, strict=True):
                if start:
                    tag_start(outbox, outbox.added, self._key, start)
                outbox.add(row)
        self._status.update()
