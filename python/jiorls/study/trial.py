"""One run: an uplink is drawn, and several receivers are scored on it. This is all that a worker does."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..receiver.receiver import Receiver
from ..waveform.constellation import to_bits
from .bound import KnownChannel
from .contenders import BOUND, Setup
from .scenario import Scenario

_BINS = 30
_PATTERNS = 128
_CHECKPOINTS = 20
_TIE_BREAK = 1e-4
_MIN_SINR = 1e-6


class Score(NamedTuple):
    curve: np.ndarray  # against received symbols
    overall: float
    cost: float  # what tuning minimises


class Trial(ABC):
    def __init__(self, scenario: Scenario, seed: int) -> None:
        self.scenario, self.uplink = scenario, scenario.uplink(seed)
        self.chips = self.uplink.generate(self.uplink.samples_for(scenario.num_symbols))

    @staticmethod
    @abstractmethod
    def times(scenario: Scenario) -> np.ndarray:
        """The symbols at which the points of a score's curve lie."""

    @abstractmethod
    def score(self, setup: Setup) -> Score: ...

    def receiver(self, setup: Setup) -> Receiver:
        uplink = self.uplink
        return Receiver(
            uplink.num_antennas,
            uplink.spreading_gain,
            uplink.channel_length,
            uplink.training_sequences[0],
            uplink.codes[0] if setup.with_code else None,
            modulation=uplink.modulation,
            algorithm=setup.algorithm,
            widely_linear=setup.widely_linear,
            forgetting_factor=setup.forgetting_factor,
            rank=setup.rank,
        )


class ErrorRateTrial(Trial):
    """The bit error rate in each of about 30 stretches, and over all that follow training."""

    @staticmethod
    def edges(scenario: Scenario) -> np.ndarray:
        steps = np.arange(_BINS + 1) * scenario.num_symbols // _BINS
        return np.union1d(steps, [scenario.training_length])

    @staticmethod
    def times(scenario: Scenario) -> np.ndarray:
        edges = ErrorRateTrial.edges(scenario)
        return (edges[:-1] + edges[1:]) // 2

    def score(self, setup: Setup) -> Score:
        edges, training = self.edges(self.scenario), self.scenario.training_length
        if setup.algorithm == BOUND:
            curve, squared_error = self._bound(), 0.0
        else:
            soft, modulation = self.receiver(setup).process(self.chips), self.scenario.modulation
            wrong = to_bits(soft, modulation) != to_bits(self._sent, modulation)
            curve = np.add.reduceat(wrong.reshape(soft.size, -1).mean(axis=1), edges[:-1]) / np.diff(edges)
            squared_error = float(np.mean(np.abs(soft - self._sent)[training:] ** 2))
        rate = float(np.average(curve, weights=np.diff(edges) * (edges[:-1] >= training)))
        return Score(curve, rate, rate + _TIE_BREAK * squared_error)

    @cached_property
    def _sent(self) -> np.ndarray:
        return self.uplink.symbols(self.scenario.num_symbols)[0]

    def _bound(self) -> np.ndarray:
        random = np.random.default_rng(self.uplink.seed)
        channels = (KnownChannel(self.uplink, time) for time in self.times(self.scenario))
        return np.array(
            [
                each.error_probability(each.mmse_filter(), each.draw_symbols(_PATTERNS, random))
                for each in channels
            ]
        )


class SinrTrial(Trial):
    """The true SINR in dB of the receiver's filter, after ever more symbols."""

    @staticmethod
    def times(scenario: Scenario) -> np.ndarray:
        return np.unique(np.geomspace(2, scenario.num_symbols, _CHECKPOINTS).round().astype(int))

    def score(self, setup: Setup) -> Score:
        if setup.algorithm == BOUND:
            filters = [channel.mmse_filter() for channel in self._channels]
        else:
            receiver, filters = self.receiver(setup), []
            ends = [self.uplink.samples_for(time) for time in self.times(self.scenario)]
            for piece in np.split(self.chips, ends[:-1], axis=1):
                receiver.process(piece)
                filters.append(np.ravel(receiver.status().filter))
        sinrs = [channel.sinr(w) for channel, w in zip(self._channels, filters, strict=True)]
        curve = 10 * np.log10(np.maximum(sinrs, _MIN_SINR))
        return Score(curve, float(curve.mean()), -float(curve.mean()))

    @cached_property
    def _channels(self) -> list[KnownChannel]:
        return [KnownChannel(self.uplink, time) for time in self.times(self.scenario)]


def run_trial(kind: type[Trial], scenario: Scenario, seed: int, setups: Sequence[Setup]) -> list[Score]:
    trial = kind(scenario, seed)
    return [trial.score(setup) for setup in setups]
