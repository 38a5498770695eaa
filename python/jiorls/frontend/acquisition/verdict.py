"""Whether a candidate is the wanted user. Every search's candidates pass through `judge`."""

from __future__ import annotations

import enum
import math
from collections.abc import Callable
from typing import NamedTuple

from ..settings import Settings
from .candidate import FEWEST_SYMBOLS, Estimate, Support

BEYOND_DOUBT = -70.0  # log probability of noise, below which a signal needs no second look
# The most misfit to the code. A training tells users apart by itself, unless they share it. Empirical.
_TRAINED_MISFIT = 0.4
_BLIND_MISFIT = 0.1
_CHANCE_MISFIT = 0.04  # that a signal has by chance alone
_LEAST_CONTRAST = 5.0  # standard deviations
_LEAST_EVIDENCE = 8.0  # nats for the training over other data, where no signal is being received
_SPARE_EVIDENCE = 2.0  # nats, by which a short training may fall short of all that it can give
_OVERLAP_FACTOR = 2.5  # on the threshold against noise, while a signal's data give heavier tails than noise


class Verdict(enum.Enum):
    """The values are what `IqReceiver.findings` counts."""

    ACCEPTED = "accepted"
    NOISE = "noise"
    OTHER_SIGNAL = "not spread by this code"
    OTHER_USER = "fits the code less well than the user did"
    OUT_OF_RANGE = "carrier outside the search range"
    OTHER_DATA = "not the training sequence"
    WRONG_CHIP_RATE = "wrong chip rate"


class Overlap(enum.IntEnum):
    """The signal that is being received where a candidate lies."""

    NONE = enum.auto()
    OTHER = enum.auto()
    IN_STEP = enum.auto()  # with the candidate's timing and carrier, so that its data could be the match


class Context(NamedTuple):
    """What the estimate cannot know. The tests that read samples again are made only if they are needed."""

    overlap: Overlap = Overlap.NONE
    can_interrupt: bool = False  # whether a training may cut off a signal that is in step with it
    usual_misfit: float | None = None  # of the wanted user, if it has been seen
    is_sliding: Callable[[], bool] = lambda: False
    is_alias: Callable[[], bool] = lambda: False


def judge(settings: Settings, estimate: Estimate, context: Context) -> Verdict:
    support, stands_out = estimate.candidate.support, _stands_out(settings, estimate, context)
    if estimate.soft.size < FEWEST_SYMBOLS or (support is Support.HINT and not stands_out):
        return Verdict.NOISE
    # What is certain, but too weak to be examined, is taken on trust.
    if stands_out or support is not Support.CERTAINTY:
        if not _fits_code(estimate):
            return (
                Verdict.OUT_OF_RANGE if estimate.is_training and context.is_alias() else Verdict.OTHER_SIGNAL
            )
        if estimate.is_training and not estimate.training_evidence > _needed_evidence(
            settings, estimate, context
        ):
            return Verdict.OTHER_DATA
    # Another user may fit a short code by chance, but seldom as well as the wanted one has been seen to.
    usual = None if estimate.is_training else context.usual_misfit
    if usual is not None and estimate.misfit > _CHANCE_MISFIT + 2 * usual:
        return Verdict.OTHER_USER
    return Verdict.WRONG_CHIP_RATE if not estimate.is_steady and context.is_sliding() else Verdict.ACCEPTED


def clear_log_p(settings: Settings) -> float:
    """The `log_p_noise` below which known symbols stand out in any context."""
    return _OVERLAP_FACTOR * math.log(settings.false_alarm_probability)


def _stands_out(settings: Settings, estimate: Estimate, context: Context) -> bool:
    """From noise, allowing for all the symbols that might have been guessed."""
    candidate = estimate.candidate
    choices = candidate.reference.size * math.log(settings.waveform.symmetry) if candidate.is_guess else 0
    factor = _OVERLAP_FACTOR if estimate.is_training and context.overlap is not Overlap.NONE else 1
    return estimate.log_p_noise + choices < factor * math.log(settings.false_alarm_probability)


def _fits_code(estimate: Estimate) -> bool:
    most = _BLIND_MISFIT if estimate.candidate.support is Support.DETECTION else _TRAINED_MISFIT
    return estimate.misfit < most and estimate.period_contrast > _LEAST_CONTRAST


def _needed_evidence(settings: Settings, estimate: Estimate, context: Context) -> float:
    """For a match to the training to be more than a signal's data that happen to give one."""
    threshold = -math.log(settings.false_alarm_probability)
    if estimate.candidate.support is Support.CERTAINTY:
        return -threshold
    if context.overlap is Overlap.IN_STEP and not context.can_interrupt:
        return math.inf
    most = min(estimate.soft.size, settings.training.size) * math.log(settings.waveform.symmetry)
    return min(threshold if context.overlap is Overlap.IN_STEP else _LEAST_EVIDENCE, most - _SPARE_EVIDENCE)
