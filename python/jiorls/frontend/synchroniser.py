"""From samples to bursts: takes acquisition's events in order, and starts and ends the channels."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np

from ..products import vdot
from . import delay_profile
from .acquisition.acquirer import Acquirer
from .acquisition.candidate import Candidate, Estimate, Support
from .acquisition.verdict import Context, Overlap, Verdict
from .arrival import Arrival, ArrivalMeter, StreamMeter
from .bursts import Acquisition, Output
from .channel import Channel
from .packet_queue import PacketChannel, PacketQueue
from .samples import Samples
from .settings import Settings
from .states import State, Trigger
from .tracking.demodulator import Controls, Demodulator, Equipment
from .tracking.design import TrackerDesign
from .tracking.pilots import PilotHistory
from .tracking.segment import Segment
from .watch import Watch

_AGREEMENT = 0.7  # correlation with a search's guess, at which a coasting receiver is left as it is


@dataclass
class History:
    """What outlives a gap in the samples."""

    latest: Demodulator | None = None  # the one that was started last
    trained_misfit: float | None = None  # of the last burst that began with its training
    arrival: Arrival | None = None  # the latest that was measured
    verdicts: Counter[Verdict] = field(default_factory=Counter)
    pilots: PilotHistory = field(default_factory=PilotHistory)


class Synchroniser:
    """Follows one unbroken stretch of samples. Events are taken in the order of their samples.

    A stream's channel runs behind the preamble search, so that a new training cuts it at the right symbol,
    until it takes over the `Watch`. Packets have a length instead, and go to the `PacketQueue`.

    Attributes:
        lag: the most samples by which tracking runs behind the input.
    """

    def __init__(self, settings: Settings, controls: Controls, history: History, first: int) -> None:
        """The stretch starts at sample `first`."""
        self._settings, self._history = settings, history
        self.samples = Samples(settings, first)
        self._acquirer = Acquirer(settings, self.samples)
        self._equipment = Equipment(
            settings,
            self.samples,
            controls,
            self._acquirer.estimator,
            TrackerDesign.of(settings),
            history.pilots,
        )
        self._watch = Watch(settings, self._acquirer, first)
        self._channel: Channel | None = None
        self._packets = PacketQueue(settings)
        self._outputs: list[Output] = []
        self._meter = ArrivalMeter(settings, self.samples)
        self._stream_meter = StreamMeter(settings, self._meter)
        self.lag = self._acquirer.lag
        self._on_segment: Callable[[Segment], None] | None = None
        self._on_training: Callable[[Candidate], None] | None = None

    def share(
        self, on_segment: Callable[[Segment], None], on_training: Callable[[Candidate], None] | None
    ) -> None:
        """Have them called with each segment as soon as it is made, and each training that is accepted."""
        self._on_segment, self._on_training = on_segment, on_training

    def propose(self, candidate: Candidate) -> None:
        self._acquirer.propose([candidate])

    @property
    def state(self) -> State:
        return self._channel.state if self._channel and not self._channel.is_scout else self._packets.state

    @property
    def unsearched(self) -> float:
        return self._acquirer.unsearched

    def run(self, is_last: bool) -> list[Output]:
        """What the samples so far complete. With `is_last`, everything."""
        watch, newest = self._watch, self.samples.end - self._acquirer.margin
        while True:
            if watch.is_paused:
                horizon = newest
                self._take_events(horizon)
                if not (is_last or watch.is_disturbed(self._channel)):
                    break
                watch.restart()
            elif watch.round_end <= newest:
                horizon = self._acquirer.scan(watch.round_end)
                self._take_events(horizon)
                watch.end_round(self._channel, horizon)
            else:
                horizon = self._acquirer.scan(math.inf if is_last else newest)
                self._take_events(horizon)
                break
        self._packets.follow(self.samples.end if is_last else newest)
        self.samples.forget_before(self._acquirer.oldest_needed(horizon, self._wants_look, self._was_trained))
        outputs, self._outputs = self._outputs + self._packets.release(horizon, is_last), []
        return outputs

    def reset(self) -> None:
        """Drop the burst, and acquire afresh."""
        if channel := self._channel:
            self._end(channel.confirmed_until)
            self._acquirer.search_from(channel.demodulator.clock, channel.demodulator.path_delay)

    @property
    def _was_trained(self) -> bool:
        return self._history.trained_misfit is not None

    @property
    def _awaits_training(self) -> bool:
        """Whether a burst that is found blind is only to be watched for a training."""
        return bool(self._settings.payload_length or (self._settings.training.size and not self._was_trained))

    @property
    def _wants_look(self) -> bool:
        if self._channel:
            return self._channel.state.is_coasting
        return not (self._acquirer.sees_every_training and self._awaits_training)

    def _take_events(self, horizon: float) -> None:
        """Those before the horizon, unless the preamble search has to restart first."""
        acquirer, is_last = self._acquirer, horizon == math.inf
        while not self._watch.is_disturbed(self._channel):
            at_candidate = acquirer.next_candidate
            at_look = acquirer.next_look(self._was_trained, is_last) if self._wants_look else math.inf
            due = min(at_candidate, at_look)
            if self._follow(min(due, horizon, self.samples.end)):
                continue
            if due < horizon and at_candidate <= at_look:
                self._examine(acquirer.take_candidate())
            elif due < horizon:
                self._examine(acquirer.take_look(self._was_trained, self._awaits_training, is_last))
                if self._channel:
                    self._channel.notify(Trigger.NOTHING_FOUND)
            elif is_last and self._channel:
                self._finish(self._channel)
            else:
                break

    def _follow(self, until: float, hold_from: float = math.inf) -> bool:
        """Returns whether something happened on the way that changes what is due."""
        if not (channel := self._channel):
            return False
        was_coasting = channel.state.is_coasting
        has_news = channel.follow(channel.demodulator.symbols_before(until))
        self._watch.keep_up()
        if self._take_found_training(channel):
            return True
        self._outputs += channel.release_sure(
            min(self._acquirer.searched_until, self._acquirer.next_candidate, hold_from)
        )
        if channel.state is State.ENDED:
            self._end(channel.confirmed_until)
        if channel.state.is_coasting and not was_coasting:
            # A loop that ran late must not cost the next symbol, or the count would slip.
            slack = min(self._settings.spreading_gain, self._settings.delays) / 2 - 1
            self._acquirer.search_from(
                channel.confirmed_clock, channel.demodulator.path_delay - max(slack, 0)
            )
        return has_news

    def _finish(self, channel: Channel) -> None:
        channel.finish()
        if not self._take_found_training(channel):
            self._end(channel.confirmed_until)
            self._acquirer.stop()

    def _take_found_training(self, channel: Channel) -> bool:
        """Returns whether there was one."""
        found, channel.found_training = channel.found_training, None
        if found:
            self._examine([found])
        return found is not None

    def _examine(self, candidates: Iterable[Candidate]) -> None:
        """Every candidate comes this way. Of several blind ones, the first that is accepted settles it."""
        for candidate in candidates:
            if (estimate := self._acquirer.estimate(candidate)) is None:
                continue
            self._packets.follow(estimate.sample)
            resumed = self._resumed_by(estimate)
            context = self._context(estimate, is_resumption=resumed is not None)
            verdict = self._acquirer.judge(estimate, context)
            if verdict is Verdict.ACCEPTED and context.overlap is Overlap.IN_STEP:
                verdict = self._verdict_of_stream(estimate)
            self._history.verdicts[verdict] += 1
            if verdict is not Verdict.ACCEPTED:
                continue
            if resumed:
                self._resume(resumed, estimate)
            else:
                self._start(estimate)
            if not estimate.is_training:
                return

    def _resumed_by(self, estimate: Estimate) -> Channel | None:
        """The channel whose signal a blind search has found again."""
        channel = self._channel
        if estimate.is_training or not channel or channel.is_scout or not channel.is_same_signal(estimate):
            return None
        return None if self._settings.layout.code_phase(channel.symbol_at(estimate)[0]) else channel

    def _context(self, estimate: Estimate, is_resumption: bool) -> Context:
        settings, channel, finder = self._settings, self._channel, self._acquirer.finder
        if not estimate.is_training:
            usual = self._history.trained_misfit
            if usual is None and channel and channel.state is State.FADED:
                usual = 0
            return Context(usual_misfit=None if is_resumption else usual)
        if estimate.candidate.support is Support.CERTAINTY:
            return Context()
        if settings.payload_length:
            overlap = self._packets.overlap(estimate)
        else:
            overlap = channel.overlap(estimate) if channel else Overlap.NONE
        has_fixed_length = settings.payload_length and not settings.header
        return Context(overlap, can_interrupt=bool(finder and finder.is_distinctive and not has_fixed_length))

    def _verdict_of_stream(self, estimate: Estimate) -> Verdict:
        """Follows the stream over the estimate. A fit to few symbols can bend other data to the training,
        which the stream's own filter cannot."""
        channel, finder, period = self._channel, self._acquirer.finder, self._settings.samples_per_symbol
        if not (channel and finder):
            return Verdict.ACCEPTED
        end = estimate.sample + (min(finder.span, estimate.soft.size) + 1) * period
        while self._follow(min(end, self.samples.end), hold_from=estimate.clock.position() - 2 * period):
            pass
        shows_data = self._channel is channel and channel.shows_data(estimate, finder)
        return Verdict.OTHER_DATA if shows_data else Verdict.ACCEPTED

    def _resume(self, old: Channel, estimate: Estimate) -> None:
        """Start the receiver again within the burst, keeping the count of symbols and the window."""
        symbol, offset = old.symbol_at(estimate)
        skipped, shift = max(old.held.first - symbol, 0), round(offset)
        own = old.held.means(symbol)[: estimate.soft.size]
        guessed = estimate.soft[skipped:][: own.size]
        match = abs(vdot(guessed, own[: guessed.size]))
        agrees = match > _AGREEMENT * np.linalg.norm(guessed) * np.linalg.norm(own)
        if agrees or symbol > old.demodulator.symbols or estimate.soft.size <= skipped:
            return
        estimate = estimate._replace(
            clock=estimate.clock.after(skipped * self._settings.spreading_gain - shift),
            profile=delay_profile.shifted(estimate.profile, -shift),
            path_delay=estimate.path_delay + shift,
            soft=estimate.soft[skipped:],
        )
        self._outputs += old.release(symbol + skipped)
        self._channel = self._new_channel(estimate, symbol + skipped)
        self._channel.demodulator.pilots.frame_offset = old.demodulator.pilots.frame_offset

    def _start(self, estimate: Estimate) -> None:
        settings = self._settings
        if channel := self._channel:
            symbol = channel.symbol_at(estimate)[0]
            while channel.follow(symbol - channel.demodulator.symbols):
                pass
            self._end(min(symbol, channel.confirmed_until))
        if estimate.is_training:
            self._history.trained_misfit = max(estimate.misfit, 0)
            if self._on_training and estimate.candidate.support is Support.HINT:
                self._on_training(estimate.candidate._replace(clock=estimate.path))
        arrivals = self._measure_training(estimate)
        sample = arrivals[0].sample if arrivals else estimate.sample
        acquisition = Acquisition(sample, settings.hertz(estimate.clock.frequency), not estimate.is_training)
        if settings.payload_length and estimate.is_training:
            packet = PacketChannel(settings, self._new_demodulator(estimate, 0), estimate, acquisition)
            packet.outputs += arrivals
            self._packets.add(packet, estimate)
            self._acquirer.note_start(estimate, packet.length)
        else:
            self._channel = self._new_channel(estimate, 0)
            self._outputs += [] if self._channel.is_scout else [acquisition, *arrivals]
            self._acquirer.note_start(estimate, 0)

    def _measure_training(self, estimate: Estimate) -> list[Arrival]:
        """Nobody reads the measurements of packets in a pass that only prepares for the next."""
        if not estimate.is_training or (self._on_training and self._settings.payload_length):
            return []
        arrival = self._history.arrival = self._meter.measure(estimate.path, estimate.candidate.reference, 0)
        return [arrival] if arrival else []

    def _new_demodulator(self, estimate: Estimate, first_symbol: int) -> Demodulator:
        self._history.latest = Demodulator(self._equipment, estimate, first_symbol, self._note_segment)
        return self._history.latest

    def _note_segment(self, segment: Segment) -> None:
        if self._on_segment:
            self._on_segment(segment)
        if not self._settings.payload_length:
            self._history.arrival = self._stream_meter.add(segment) or self._history.arrival

    def _new_channel(self, estimate: Estimate, first_symbol: int) -> Channel:
        finder = None if self._acquirer.sees_every_training else self._acquirer.finder
        is_scout = self._awaits_training and not estimate.is_training
        return Channel(self._settings, self._new_demodulator(estimate, first_symbol), finder, is_scout)

    def _end(self, symbol: int) -> None:
        assert self._channel
        channel, self._channel = self._channel, None
        segments = channel.release(symbol)
        if not channel.is_scout:
            self._outputs += [*segments, channel.end_at(symbol)]
