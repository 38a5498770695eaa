"""The states of a stream's channel, and the one table of its transitions."""

from __future__ import annotations

import enum


class State(enum.Enum):
    TRAINING = enum.auto()
    TRACKING = enum.auto()
    FADED = enum.auto()  # The lock went slowly, so the signal is likely to return.
    STOPPED = enum.auto()  # It went abruptly, and no search has looked yet at what came after.
    OUTAGE = enum.auto()  # It went abruptly, and no other signal has taken its place.
    ENDED = enum.auto()

    @property
    def is_coasting(self) -> bool:
        return self in (State.FADED, State.STOPPED, State.OUTAGE)

    @property
    def reported(self) -> str:
        """As the receiver's status names it."""
        return "coasting" if self.is_coasting else "acquiring" if self is State.ENDED else self.name.lower()


class Trigger(enum.Enum):
    TRAINING_DONE = enum.auto()
    LOCK_FADED = enum.auto()
    LOCK_CUT = enum.auto()
    LOCK_HELD = enum.auto()
    NOTHING_FOUND = enum.auto()
    TIME_UP = enum.auto()  # The signal has stayed away for too long, or the samples have ended.


TRANSITIONS = {
    (State.TRAINING, Trigger.TRAINING_DONE): State.TRACKING,
    (State.TRACKING, Trigger.LOCK_FADED): State.FADED,
    (State.TRACKING, Trigger.LOCK_CUT): State.STOPPED,
    (State.STOPPED, Trigger.NOTHING_FOUND): State.OUTAGE,
    (State.FADED, Trigger.LOCK_HELD): State.TRACKING,
    (State.OUTAGE, Trigger.LOCK_HELD): State.TRACKING,
    **{(state, Trigger.TIME_UP): State.ENDED for state in State},
}


def after(state: State, trigger: Trigger) -> State:
    """A trigger that the table does not list for a state leaves it as it is."""
    return TRANSITIONS.get((state, trigger), state)
