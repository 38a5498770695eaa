"""One run: an uplink is drawn, and several receivers are scored on it. This is all that a worker does."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from ..receiver.receiver import Receiver
from ..waveform.constellation import BITS_PER_SYMBOL
from .bound import KnownChannel
from .contenders import BOUND, Setup
from .custom import configured_algorithm
from .scenario import Scenario

_BINS = 30
_PATTERNS, _STATIC_PATTERNS = 128, 1024  # of all users' symbols, over which the bound is averaged
_CHECKPOINTS = 20
_STRETCH = 50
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
            algorithm=configured_algorithm(setup),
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
            curve, predicted = self._bound(), 0.0
        else:
            soft = self.receiver(setup).process(self.chips)
            margins = self._components(soft) * self._components(self._sent)  # positive where a bit is right
            curve = np.add.reduceat(np.mean(margins <= 0, axis=1), edges[:-1]) / np.diff(edges)
            predicted = _gaussian_error_rate(margins[training:].ravel())
        rate = float(np.average(curve, weights=np.diff(edges) * (edges[:-1] >= training)))
        # A few tuning runs hold too few errors to rank the candidates by counting alone.
        return Score(curve, rate, rate + predicted)

    def _components(self, symbols: np.ndarray) -> np.ndarray:
        return np.stack([symbols.real, symbols.imag][: BITS_PER_SYMBOL[self.scenario.modulation]], axis=1)

    @cached_property
    def _sent(self) -> np.ndarray:
        return self.uplink.symbols(self.scenario.num_symbols)[0]

    def _bound(self) -> np.ndarray:
        random, times = np.random.default_rng(self.uplink.seed), self.times(self.scenario)

        def rate(time: int, patterns: int) -> float:
            channel = KnownChannel(self.uplink, time)
            return channel.error_probability(channel.mmse_filter(), channel.draw_symbols(patterns, random))

        if not self.scenario.doppler:
            return np.full(times.size, rate(times[-1], _STATIC_PATTERNS))
        return np.array([rate(time, _PATTERNS) for time in times])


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
        sinrs = [
            channel.sinr(w) if np.isfinite(w).all() else 0  # A user's own filter may diverge.
            for channel, w in zip(self._channels, filters, strict=True)
        ]
        curve = 10 * np.log10(np.maximum(sinrs, _MIN_SINR))
        return Score(curve, float(curve.mean()), -float(curve.mean()))

    @cached_property
    def _channels(self) -> list[KnownChannel]:
        return [KnownChannel(self.uplink, time) for time in self.times(self.scenario)]


def _gaussian_error_rate(margins: np.ndarray) -> float:
    """The error rate if the margins were Gaussian within each short stretch."""
    size = min(_STRETCH, margins.size)
    stretches = margins[margins.size % size :].reshape(-1, size).astype(float)
    return float(ndtr(-stretches.mean(axis=1) / (stretches.std(axis=1) + 1e-30)).mean())


def run_trial(kind: type[Trial], scenario: Scenario, seed: int, setups: Sequence[Setup]) -> list[Score]:
    trial = kind(scenario, seed)
    return [trial.score(setup) for setup in setups]
