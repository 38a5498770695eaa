"""Who watches for trainings: the preamble search, or a stream that has long been in lock."""

from __future__ import annotations

import math

from .acquisition.acquirer import Acquirer
from .channel import Channel
from .settings import Settings
from .states import State

_ROUND = 4096  # symbols; the search also goes on for so many after each training
_WAKING_ROUND = 160  # symbols past a disturbance and a training's length, which the search needs to pass it
_LOOK_BACK = 128  # symbols by which a new training may come before the disturbance that it causes


class Watch:
    """The preamble search costs about as much as tracking does, so it pauses while a long stream is steady.

    The stream then seeks its own sender's trainings among its symbols. The search restarts at a loss of lock,
    or a rise in the power of the input or of the receiver's error, and goes back to before that. It works in
    rounds that end at fixed samples, so that its pauses do not depend on how the input is cut. For packets it
    never pauses.

    Attributes:
        is_paused: whether the stream keeps watch.
        round_end: the sample up to which the search runs, before it may pause.
    """

    def __init__(self, settings: Settings, acquirer: Acquirer, first: int) -> None:
        self._settings, self._acquirer = settings, acquirer
        self._channel: Channel | None = None
        self._disturbances = 0
        may_pause = acquirer.sees_every_training and not settings.payload_length
        self.round_end = first + _ROUND * settings.samples_per_symbol if may_pause else math.inf

    @property
    def is_paused(self) -> bool:
        return self._channel is not None

    def is_disturbed(self, present: Channel | None) -> bool:
        """Whether the search must restart. `present` is the channel that is now being followed."""
        if (channel := self._channel) is None:
            return False
        is_steady = channel is present and channel.state is State.TRACKING
        return not is_steady or channel.demodulator.disturbances > self._disturbances

    def end_round(self, channel: Channel | None, horizon: float) -> None:
        """Every event before the horizon has been taken."""
        symbols = _ROUND
        if channel and channel.state is State.TRACKING:
            if (young_for := _ROUND - channel.demodulator.symbols) > 0:
                symbols = young_for + _WAKING_ROUND
            elif channel.demodulator.symbols_before(horizon) >= 0:
                self._channel, self._disturbances = channel, channel.demodulator.disturbances
                channel.seek_training(self._acquirer.finder)
        self.round_end += symbols * self._settings.samples_per_symbol

    def keep_up(self) -> None:
        """Have a paused search pass over the samples in which no training can have begun."""
        if channel := self._channel:
            found, back = channel.found_training, _LOOK_BACK * self._settings.spreading_gain
            self._acquirer.skip(found.clock.position() if found else channel.confirmed_clock.position(-back))

    def restart(self) -> None:
        assert self._channel
        settings, channel, self._channel = self._settings, self._channel, None
        symbols = min(settings.training.size, settings.reference_length) + _WAKING_ROUND
        self.round_end = channel.demodulator.clock.position(symbols * settings.spreading_gain)
        channel.seek_training(None)
