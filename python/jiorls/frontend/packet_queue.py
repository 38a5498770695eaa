"""The packets that are being received, which may overlap."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from ..receiver.status import HELD, LOST
from .acquisition.candidate import Estimate
from .acquisition.verdict import BEYOND_DOUBT, Overlap
from .bursts import Acquisition, End, Output
from .channel import is_same_carrier
from .settings import Settings
from .states import State
from .tracking.demodulator import Demodulator

_CLEARER = 1.5  # times the log probability of noise
_REMEMBERED = 8  # packets, for the candidates that are detected after they have ended


class PacketChannel:
    """A burst of known length, which is put out whole whatever the lock.

    Attributes:
        outputs: those that are ready.
        doubtful_until: the sample before which a clearer training would show this one to be its sidelobe.
    """

    def __init__(
        self, settings: Settings, demodulator: Demodulator, estimate: Estimate, acquisition: Acquisition
    ) -> None:
        self._settings, self.demodulator = settings, demodulator
        self.length = settings.training.size + settings.payload_length
        self.outputs: list[Output] = [acquisition]
        self.has_ended = self._is_coasting = False
        self._log_p_noise = estimate.log_p_noise
        training_end = estimate.sample + estimate.soft.size * settings.samples_per_symbol
        self.doubtful_until = training_end if estimate.log_p_noise > BEYOND_DOUBT else -math.inf
        self._header: list[np.ndarray] | None = [] if settings.header else None

    @property
    def state(self) -> State:
        if self.demodulator.symbols < self.demodulator.taught_until:
            return State.TRAINING
        return State.FADED if self._is_coasting else State.TRACKING

    def follow(self, until: float) -> None:
        demodulator = self.demodulator
        while not self.has_ended:
            if (
                most := min(math.floor(demodulator.symbols_before(until)), self.length - demodulator.symbols)
            ) <= 0:
                return
            demodulator.length = self.length
            self.outputs.append(segment := demodulator.run(most))
            if (lock := demodulator.lock) in (HELD, LOST):
                self._is_coasting = lock == LOST
            if self._header is not None:
                self._header.append(segment.outputs[1])
                if segment.end == self.length:
                    self._read_header(np.concatenate(self._header))
            self.has_ended = segment.end == self.length

    def end(self) -> End:
        demodulator = self.demodulator
        sample = demodulator.clock.position(demodulator.path_delay)
        return End(sample, demodulator.measurement.frequency_hz, self.length - demodulator.symbols)

    def is_sidelobe_of(self, candidate: Estimate) -> bool:
        """A strong training resembles itself a few symbols early, well enough to pass for a weak one."""
        is_clearer = candidate.log_p_noise < _CLEARER * self._log_p_noise
        return (
            is_clearer
            and candidate.sample < self.doubtful_until
            and self.overlap(candidate) is Overlap.IN_STEP
        )

    def overlap(self, candidate: Estimate) -> Overlap:
        settings, n = self._settings, self._settings.spreading_gain
        if self.has_ended and self.demodulator.clock.position() < candidate.clock.position():
            return Overlap.NONE
        symbol, clock = self.demodulator.clock_before(candidate.sample - 2 * settings.samples_per_symbol)
        chips = clock.chips_until(candidate.sample)
        if chips > (self.length - symbol - 2) * n:
            return Overlap.NONE
        has_timing = abs(math.remainder(chips, n)) < settings.delays / 2
        has_carrier = is_same_carrier(settings, candidate.clock.frequency - clock.frequency)
        return Overlap.IN_STEP if has_timing and has_carrier else Overlap.OTHER

    def _read_header(self, llrs: np.ndarray) -> None:
        assert self._settings.header
        training, self._header = self._settings.training.size, None
        self.length = max(self.length, training + self._settings.header.payload_length(llrs[training:]))


class PacketQueue:
    """Each runs up to the newest sample, and they come out in the order of their starts."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._open: deque[PacketChannel] = deque()
        self._recent: deque[PacketChannel] = deque(maxlen=_REMEMBERED)

    @property
    def state(self) -> State:
        """Of the latest packet that is not yet out."""
        return self._open[-1].state if self._open else State.ENDED

    def add(self, packet: PacketChannel, estimate: Estimate) -> None:
        for sidelobe in [each for each in self._open if each.is_sidelobe_of(estimate)]:
            self._open.remove(sidelobe)
            self._recent = deque((each for each in self._recent if each is not sidelobe), _REMEMBERED)
        for earlier in self._open if self._settings.header else ():
            # One that was cut short would hold this one back, for as long as its header said.
            earlier.has_ended |= earlier.demodulator.lock == LOST
        self._open.append(packet)
        self._recent.append(packet)

    def follow(self, until: float) -> None:
        for packet in self._open:
            packet.follow(until)

    def overlap(self, candidate: Estimate) -> Overlap:
        """They must have been followed up to the candidate, so that any header before it has been read."""
        others = (packet for packet in self._recent if not packet.is_sidelobe_of(candidate))
        return max((packet.overlap(candidate) for packet in others), default=Overlap.NONE)

    def release(self, examined_until: float, is_last: bool) -> list[Output]:
        """Every candidate before that sample must have been examined."""
        outputs: list[Output] = []
        while self._open and self._open[0].doubtful_until < examined_until:
            packet = self._open[0]
            outputs += packet.outputs
            packet.outputs = []
            if not (packet.has_ended or is_last):
                break
            outputs.append(self._open.popleft().end())
        return outputs
