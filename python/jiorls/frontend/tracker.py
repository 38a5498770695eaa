"""Follows the clock and carrier of a signal that has been found, a block of symbols at a time."""

from __future__ import annotations

import copy
import math
from typing import NamedTuple

import numpy as np

from ..kernel import _frontend
from ..waveform.constellation import POINTS
from .alignment import aligned_symbols
from .channel import ChannelEstimator, Estimate
from .clock import Clock
from .jump import LEAST_CHANGE, SPAN, JumpFinder, changes
from .resampler import Resampler
from .settings import Settings
from .timing import GATE, TimingLoop, gate_lateness, lateness, pulse_slopes
from .windows import energy

_CHANNEL_STEP, _PHASE_STEP = 1 / 12, 0.1
_CARRIER_MEMORY = 3  # full blocks
_LONG_BLOCK_SECONDS = 0.02
_PROFILE_MEMORY = 1000  # symbols
_WORST_MISFIT = 0.3
_CLEAR_ENERGY = 5.0  # of a whitened channel: several times what noise alone builds up
# Doubt about the lock grows by this with each symbol, and shrinks by the symbol's `constellation_fit`.
SUSPICION = 0.15
_JUMP_SUSPICION = 0.5  # where the signal is known to end
_END_DOUBT = 3


class Stretch(NamedTuple):
    """Consecutive symbols under one clock, which counts from the first one's start."""

    clock: Clock
    chips: np.ndarray  # (J, symbols * N + L - 1)
    soft: np.ndarray  # the tracker's own, rough, symbols; zeros where it has lost the signal


def constellation_fit(soft: np.ndarray, order: int) -> np.ndarray:
    """For each symbol: 1 on a point of the constellation, less if it is weak, and 0 on average for noise."""
    square = soft * soft
    power = np.abs(square)
    tone = square.real if order == 2 else -(square * square).real / (power + 1e-30)
    fit = tone / np.maximum(power, 0.5)
    return np.where(np.isfinite(fit), fit, 0)


def _sound_symbols(soft: np.ndarray, order: int, suspicion: float) -> int:
    """How many symbols come before the first run that does not fit the constellation."""
    doubts = np.cumsum(np.pad(suspicion - constellation_fit(soft, order), (1, 0)))
    lost = np.flatnonzero(doubts - np.minimum.accumulate(doubts) > _END_DOUBT).min(initial=soft.size)
    return int(doubts[: lost + 1].argmin())


def upright(reference: np.ndarray, settings: Settings) -> np.ndarray:
    """`reference`, turned so that it starts on the constellation."""
    tone = np.sum((reference[:16] / POINTS[settings.modulation][0]) ** settings.order)
    return (reference * np.exp(-1j * np.angle(tone) / settings.order)).astype(np.complex64)


def block_sizes(settings: Settings) -> tuple[int, int, int]:
    """Symbols in the first block, within which the clock cannot drift far, in a full one, and in a long one.

    Much of a block's cost is fixed, so a fast signal that has settled gets long ones.
    """
    n = settings.spreading_gain
    most = max(min(65536 // n, 4096, int(2**22 / settings.symbol_size)), 4)
    full = max(min(most, 32768 // n, 512), 4)
    return min(max(4096 // n, 2), 32, full), full, min(most, int(_LONG_BLOCK_SECONDS * settings.symbol_rate))


class Tracker:
    """Demodulates the wanted user just well enough to measure its channel, and steers `clock` by that.

    It starts from `reference`, the signal's values in the symbols from `clock` on, and is helped by `known`.
    """

    profile: np.ndarray  # each tap's share of the signal's power

    def __init__(
        self, settings: Settings, resampler: Resampler, clock: Clock, reference: np.ndarray, known: np.ndarray
    ) -> None:
        self._settings, self._resampler, self.clock = settings, resampler, clock
        self._known = known.astype(np.complex64)
        self._first_block, self._full_block, self._long_block = block_sizes(settings)
        n, drift = settings.spreading_gain, clock.step / settings.samples_per_chip - 1
        self._aligned = min(aligned_symbols(settings), reference.size)
        self._timing = TimingLoop(self._full_block * n, drift, self._aligned * n)
        self._slopes = pulse_slopes(settings.taps, settings.rolloff)
        # The clock's drift, not yet known, would blur more.
        reference = reference[: max(16384 // n, 16)]
        self._reference, self.symbols = reference.astype(np.complex64), 0
        self._seen_before = len(reference)
        self._jumps = JumpFinder()
        self.before_jump: int | None = None
        self._prime()

    def resuming(self, earlier: Tracker, clock: Clock) -> Tracker | None:
        """This tracker from `clock`, the same symbol's on the grid of one that lost the signal.

        None if that one saw a jump, and the channel is no longer what it was before.
        """
        error = (clock.frequency - self.clock.frequency) * clock.step * self._settings.spreading_gain
        moved = copy.copy(self)
        moved._reference = self._reference * np.exp(-2j * np.pi * error * np.arange(self._reference.size))
        moved.clock, moved._timing, moved._jumps = clock, earlier._timing, earlier._jumps
        moved._prime()
        moved.profile = (moved.profile + earlier.profile) / 2
        if earlier.before_jump is not None:
            estimator = moved._estimator
            pair = np.array([moved._channel, estimator.adopted(earlier._channel, earlier._estimator)])
            if changes(estimator.whitened(pair.T).T)[0, 1] > LEAST_CHANGE:
                return None
        return moved

    def _prime(self) -> None:
        self._estimator = ChannelEstimator(self._settings, self._settings.first_tap, self._settings.taps)
        observed, reference = self._read(self._reference.size)[1], upright(self._reference, self._settings)
        estimate = self._estimator.learn(observed, reference)
        start = self._estimator.learn(observed[: self._aligned], reference[: self._aligned])
        self._channel, self.profile = start.channels[0], _shares(start)
        self.misfit = estimate.misfit - estimate.misfit_error / 2
        self.sinr, self._power = self._sinr_of(estimate), _power(estimate)
        self._recent = estimate.channels[:0]

    def _sinr_of(self, estimate: Estimate) -> float:
        return energy(self._estimator.whitened(estimate.channels.T)) / len(estimate.channels) + 1e-3

    @property
    def block(self) -> int:
        """How many symbols to follow next."""
        settling = min(max(self.symbols // 3, self._first_block), self._full_block)
        return max(settling, min(self.symbols // 8, self._long_block))

    @property
    def drift(self) -> float:
        """By what share a chip takes more samples than the nominal rates say."""
        return self._timing.drift

    @property
    def strongest_tap(self) -> int:
        return self._settings.first_tap + int(self.profile.argmax())

    @property
    def paths(self) -> float:
        """How many equal paths would spread the power as much."""
        return float(1 / (self.profile @ self.profile))

    def coasting_clock(self) -> Clock:
        return self.clock._replace(step=self._settings.samples_per_chip * (1 + self.drift))

    def end_for_block(self) -> int:
        return self._resampler.end_for(self.clock, self._span(self.block)[1] + 1)

    def follow(self, count: int) -> tuple[Stretch, bool]:
        """The next `count` symbols, and whether what was followed in them is still the same signal.

        If it is not, and it has visibly jumped, `before_jump` says how many of them came earlier.
        """
        chips = count * self._settings.spreading_gain
        step = self._settings.samples_per_chip * (1 + self._timing.stretch(max(chips, 64)))
        self.clock = clock = self.clock._replace(step=step)
        output, observed = self._read(count)
        self._resampler.follow_dc(chips)
        self.clock, self.symbols = clock.after(chips), self.symbols + count
        soft, turned = np.zeros(count, np.complex64), math.nan
        try:
            soft, reference, turned = self._demodulate(observed, self.symbols - count)
            is_same = bool(np.isfinite(turned)) and self._steer(clock, observed, soft, reference, turned)
        except np.linalg.LinAlgError:
            is_same = False
        return Stretch(clock, output, soft if np.isfinite(turned) else np.zeros_like(soft)), is_same

    def look_back(self, count: int) -> np.ndarray:
        """The signal's values in as many as `count` symbols before the first, as far back as it is there."""
        self.clock = (clock := self.clock).after(-count * self._settings.spreading_gain)
        channel, soft, reference = self._channel, *self._demodulate(self._read(count)[1][::-1], 0)[:2]
        self.clock, self._channel = clock, channel
        return reference[: _sound_symbols(soft, self._settings.order, SUSPICION)][::-1]

    def _span(self, count: int) -> tuple[int, int]:
        first = self._estimator.first
        output = count * self._settings.spreading_gain + self._settings.channel_length - 1
        return min(first, 0), max(first + self._estimator.length(count), output)

    def _read(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        first, last = self._span(count)
        chips = self._resampler.chips(self.clock.after(first), last - first)
        length = count * self._settings.spreading_gain + self._settings.channel_length - 1
        observed = self._estimator.observe(chips[:, self._estimator.first - first :], count)
        return chips[:, -first : length - first], observed

    def _demodulate(self, observed: np.ndarray, first: int) -> tuple[np.ndarray, np.ndarray, float]:
        soft, reference, known = np.zeros((3, len(observed)), np.complex64)
        given = self._known[first : first + len(known)]
        known[: given.size] = given
        weights, into, out_of = self._estimator.focused(self.profile, self._power)
        channel = into @ self._channel
        # A longer channel vector gathers more noise, so it is averaged for longer.
        step = min(_CHANNEL_STEP, 3 / channel.size)
        whitened, is_qpsk = observed @ weights, self._settings.order == 4
        least = min(_CLEAR_ENERGY, self.sinr / 2)
        turned = _frontend.follow(
            soft, reference, channel, whitened, known, step, _PHASE_STEP, least, is_qpsk
        )
        self._channel = out_of @ channel
        return soft, reference, turned

    def _steer(
        self, clock: Clock, observed: np.ndarray, soft: np.ndarray, reference: np.ndarray, turned: float
    ) -> bool:
        count, n = len(observed), self._settings.spreading_gain
        estimate = self._estimator.learn(observed, reference)
        self._recent = np.concatenate([self._recent[-SPAN + 1 :], estimate.channels])
        if (jump := self._jumps.find(self._estimator.whitened(self._recent.T).T)) is not None:
            self._channel, stretches = self._recent[jump - 1], len(estimate.channels)
            rows = np.array([jump, jump + 2]) - len(self._recent) + stretches
            first, last = (rows.clip(0) * count // stretches).tolist()
            self.before_jump = first + _sound_symbols(soft[first:last], self._settings.order, _JUMP_SUSPICION)
            return False
        power = estimate.delays.diagonal()
        if power.max() < 4 * estimate.noise[power.argmax()]:
            self._timing.update(count * n, None)
            return True
        shares = _shares(estimate)
        has_jumped = shares[self.profile < 0.03 * self.profile.max()].sum() > 0.7
        if has_jumped or estimate.misfit - 4 * estimate.misfit_error > _WORST_MISFIT + max(self.misfit, 0):
            return False

        seen = self._seen_before + self.symbols
        weight = count / min(self._aligned + self.symbols, _PROFILE_MEMORY + count)
        sinr = self._sinr_of(estimate)
        # In a fade, the decisions are partly other users', and so is the estimate.
        self.profile += weight * min(sinr / self.sinr, 1) ** 2 * (shares - self.profile)
        self.sinr += weight * (sinr - self.sinr)
        self._power += weight * (_power(estimate) - self._power)
        self._timing.update(count * n, self._lateness(clock, estimate, reference))
        memory = min(seen, max(_CARRIER_MEMORY * self._full_block, 1.5 * count))
        self.clock = self.clock.retuned(turned / (2 * math.pi * n * memory))
        return True

    def _lateness(self, clock: Clock, estimate: Estimate, reference: np.ndarray) -> tuple[float, float]:
        settings, estimator = self._settings, self._estimator
        # With fewer samples than this, the gate would settle on the samples rather than on the chips.
        if settings.rolloff is not None or settings.samples_per_chip < 1.9:
            power = np.maximum(estimate.delays.diagonal(), 0).sum()
            return lateness(estimate, self.profile * power, self._slopes)
        early = clock.after(estimator.first - GATE)
        pairs = self._resampler.chips(
            early._replace(step=clock.step / 2), 2 * estimator.length(reference.size)
        )
        observed = estimator.observe(pairs[:, 1::2] - pairs[:, ::2], reference.size)
        return gate_lateness(estimate, estimator.channels(observed, reference))


def _power(estimate: Estimate) -> float:
    return energy(estimate.channels) / len(estimate.channels)


def _shares(estimate: Estimate) -> np.ndarray:
    power = np.maximum(estimate.delays.diagonal(), 1e-30, dtype=float)
    return power / power.sum()
