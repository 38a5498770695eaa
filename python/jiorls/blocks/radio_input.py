"""Reads a radio's tags: its time, and where it has lost samples."""

from __future__ import annotations

import logging
import math
import time
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pmt

from ..frontend.timeline import Time, Timeline
from .draining import DrainingBlock
from .pacing import LoadMeter
from .time_tags import AFTER_GAP, RX_TIME, time_in

_RADIO_KEYS = _RX_TIME, _RX_RATE, _RX_FREQ = str(RX_TIME), "rx_rate", "rx_freq"
# A slow file looks the same as a radio, and GNU Radio's own log may go to standard output, among its results.
_log = logging.getLogger("gnuradio.jiorls")


class RadioInput(DrainingBlock):
    """Feeds an `IqReceiver`, a `CellReceiver` or a `LinkReceiver`, and calls `collect` after each step.

    An rx_time tag is a gap only if its value does not follow from the one before, or is no time at all.
    rx_rate and rx_freq without it are a gap too: that is how a SoapySDR radio with no clock marks one. It
    marks a retune in the same way, but with a new frequency.
    """

    def __init__(
        self,
        name: str,
        receiver: Any,
        timelines: Sequence[Timeline],
        inputs: int,
        output_types: Sequence[type],
    ) -> None:
        super().__init__(name, inputs, output_types)
        self.receiver, self._timelines = receiver, timelines
        self._has_samples = False
        self._sample_rate, self._meter = timelines[0].rate, LoadMeter()
        self._radio_rate: float | None = None
        self._radio_frequency: float | None = None

    @property
    def load(self) -> float:
        """The seconds of work for each second of signal, lately; above 1, a radio loses samples."""
        return self._meter.load

    def collect(self) -> None:
        raise NotImplementedError

    def take(self, inputs: list[np.ndarray]) -> None:
        began = time.monotonic()
        first, marks = self.nitems_read(0), dict[int, dict[Any, Any]]()
        for port in reversed(range(len(inputs))):
            for tag in self.get_tags_in_window(port, 0, len(inputs[0])):
                marks.setdefault(tag.offset - first, {})[str(tag.key)] = tag
        marks = {at: tags for at, tags in marks.items() if not tags.keys().isdisjoint(_RADIO_KEYS)}
        for start, stop in pairwise(sorted({0, *marks, len(inputs[0])})):
            stamped = self._heed(marks[start]) if start in marks else None
            self.receiver.process([row[start:stop] for row in inputs], stamped)
            self.collect()
            self._has_samples = True
        self._note_load(len(inputs[0]), began)

    def drain(self) -> None:
        self.receiver.flush()
        self.collect()

    def reconfigure(self, **changes: Any) -> None:
        """From any thread. The bursts that the change ends are put out."""
        with self.mutex:
            self.receiver.reconfigure(**changes)
            self.collect()

    def stop(self) -> bool:
        """GNU Radio drops the samples in its buffers, so the burst ends. Its symbols wait for a restart."""
        with self.mutex:
            if self.failure is None:
                self.drain_once()
        return True

    def _heed(self, tags: dict[str, Any]) -> Time | None:
        """Ends the burst if the tags on a sample mark a gap before it. Returns its time, if they give it."""
        stamp, rate, frequency = tags.get(_RX_TIME), _number(tags.get(_RX_RATE)), _number(tags.get(_RX_FREQ))
        stamped = stamp and time_in(stamp.value)
        if stamp:
            is_gap = stamped is None or (stamp.srcid is not None and pmt.eqv(stamp.srcid, AFTER_GAP))
        else:
            is_retune = rate == self._radio_rate and self._radio_frequency not in (None, frequency)
            is_gap = _RX_RATE in tags and _RX_FREQ in tags and not is_retune
        if is_gap and self._has_samples:
            self.drain()
        if frequency is not None:
            self._radio_frequency = frequency
        if rate is not None and rate > 0:
            self._radio_rate = rate
            for timeline in self._timelines:
                timeline.set_radio_rate(rate)
        return stamped

    def _note_load(self, samples: int, began: float) -> None:
        meter, was_behind = self._meter, self._meter.is_behind
        meter.note(samples / self._sample_rate, began, time.monotonic())
        if meter.is_behind and not was_behind:
            _log.warning(
                f"{self.alias()} is falling behind real time: it takes {meter.load:.1f} s for each second of "
                "signal, so a live radio will lose samples. Lower the sample rate or the search range."
            )


def _number(tag: Any) -> float | None:
    is_real = tag is not None and tag.value is not None and pmt.is_real(tag.value)
    return pmt.to_double(tag.value) if is_real and math.isfinite(pmt.to_double(tag.value)) else None
