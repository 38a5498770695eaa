"""The per-symbol loop around a Filter, in plain NumPy. Twin of lib/receiver/engine.simd.cc."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from . import tuning
from .algorithms import traits
from .chip_check import ChipCheck
from .filter import FOREIGN, OWN, PENDING, Design
from .guard import GOOD, SUSPECT, UNUSABLE, Guard
from .link import Link
from .lock_detector import AFTER_CHECK, AT_ONCE, SOON_OR_BY_PILOTS, LockDetector
from .sinr_estimator import SinrEstimator
from .status import HELD, LOST
from .windows import Layout


class Trace(NamedTuple):
    """What the filter saw of one symbol, before any turn by pilots or differential decoding."""

    output: complex  # y; of the pilot channel, if there is one
    symbol: complex  # the d that was learnt from
    mean: complex  # the data symbol's expected value
    sinr: float  # 0 for a skipped symbol
    cusum: float  # the lock detector's statistic


class DataGain:
    """Scales the data channel, which the filter leaves relative to the pilot, to the constellation."""

    def __init__(self) -> None:
        self._signal = self._weight = tuning.DATA_GAIN_PRIOR

    def apply(self, soft: complex, sinr: float, reliable: bool) -> tuple[complex, float]:
        ratio, weight = max(self._signal / self._weight, tuning.LEAST_DATA_GAIN), sinr / (1 + sinr)
        if reliable:
            self._signal = tuning.DATA_GAIN_KEEP * self._signal + weight * abs(soft) ** 2 - 1 / (1 + sinr)
            self._weight = tuning.DATA_GAIN_KEEP * self._weight + weight
        return soft / ratio**0.5, sinr * ratio


class Engine:
    def __init__(self, layout: Layout, design: Design) -> None:
        self._layout, self._design = layout, design
        self._forgetting_factor = design.forgetting_factor
        self._guard = Guard()
        self._past_faults = 0
        self.reset()

    def reset(self) -> None:
        self._reset_filter()
        self._past_faults += self._guard.faults
        self._guard = Guard()
        layout, design = self._layout, self._design
        self._links = [
            Link(design.qpsk, design.real, layout.differential, layout.reference) for _ in range(design.users)
        ]
        has_pilot_channel, relock = layout.pilot_code is not None, self._relock_rule()
        self._detectors = [
            LockDetector(design.qpsk, design.real, has_pilot_channel, relock) for _ in self._links
        ]
        self._chip_check = None if layout.code_span is None else ChipCheck(layout.antennas, layout.code_span)
        self._data_gain, self._pilot = DataGain(), SinrEstimator()
        self._unusable = 0

    def run(
        self,
        chips: np.ndarray,
        first: int,
        known: np.ndarray | None,
        soft: np.ndarray,
        training: bool,
        frozen: bool,
        code_phase: int = 0,
        llrs: np.ndarray | None = None,
        traces: list[Trace] | None = None,
        correlation: np.ndarray | None = None,
    ) -> int:
        """Fill `soft` from sample `first` on. Returns the symbols made: a change of lock ends the run.

        `llrs` are I + jQ. For tracking loops, `traces` grows by each symbol and `correlation` by its r d*.
        """
        layout, has_pilot_channel = self._layout, self._layout.pilot_code is not None
        known = np.zeros(soft.shape) if known is None else known
        llrs = np.empty_like(soft) if llrs is None else llrs
        for i in range(soft.shape[1]):
            chip = i * layout.spreading_gain
            span = chips[:, first + chip : first + chip + layout.span]
            window = layout.windows(span, code_phase + chip, has_pilot_channel)[0]
            data = layout.windows(span, code_phase + chip)[0] if has_pilot_channel else None
            verdict, gain = self._guard.admit(window)
            outputs, data_outputs, reliable = self._estimate(window, data, verdict, gain, frozen)
            locks, symbols = [detector.lock for detector in self._detectors], np.empty_like(outputs)
            for k in range(len(outputs)):
                soft[k, i], llrs[k, i], trace = self._decide(
                    k, outputs[k], data_outputs[k], complex(known[k, i]), training, reliable
                )
                symbols[k] = trace.symbol
            if reliable and correlation is not None:
                correlation += gain * window * symbols[0].conj()
            if reliable and not frozen:
                if training and self._design.has_training:
                    self._filter.note_training()
                self._filter.adapt(gain * window, symbols, has_pilot_channel or bool(known[0, i]))
            for k in range(len(outputs) if reliable else 0):
                self._check(k, self._guard.gain * span, symbols[k], training, frozen)
            if traces is not None:
                traces.append(trace._replace(cusum=self._detectors[-1].cusum))
            if locks != [detector.lock for detector in self._detectors]:
                return i + 1
        return soft.shape[1]

    def quality(self, user: int) -> tuple[float, int, int]:
        """SINR, lock and rank."""
        return self._links[user].measured.sinr, self._detectors[user].lock, self._filter.rank(user)

    def faults(self) -> int:
        return self._past_faults + self._guard.faults

    def weights(self) -> np.ndarray:
        return self._filter.weights() * self._guard.gain * np.conj([[link.rotation] for link in self._links])

    def signatures(self) -> np.ndarray:
        return self._filter.signatures()

    def whiten(self, vectors: np.ndarray) -> None:
        vectors[:] = self._filter.whitened(vectors)

    def set_forgetting_factor(self, value: float) -> None:
        self._forgetting_factor = self._filter.forgetting_factor = value

    def _reset_filter(self) -> None:
        self._filter = traits(self._design.algorithm).plain(self._design)
        self._filter.forgetting_factor = self._forgetting_factor

    def _relock_rule(self) -> int:
        layout = self._layout
        if self._filter.checks_signatures() or layout.code_span is not None:
            return AFTER_CHECK
        period = 0 if layout.scrambling is None else layout.scrambling.size // layout.spreading_gain
        return AT_ONCE if period >= tuning.LONG_CODE_SYMBOLS else SOON_OR_BY_PILOTS

    def _check(self, user: int, chips: np.ndarray, symbol: complex, training: bool, frozen: bool) -> None:
        detector = self._detectors[user]
        if frozen:  # The filter stays on the user that it was on.
            match = PENDING if detector.is_foreign else OWN
        else:
            match = self._filter.check_signature(user, detector.lock == HELD)
            if self._chip_check:
                match = self._chip_check.follow(chips, symbol, training and self._design.has_training)
        detector.follow_check(match)
        if match == FOREIGN and not training:
            self._filter.reject_signature(user)

    def _estimate(
        self, window: np.ndarray, data: np.ndarray | None, verdict: int, gain: float, frozen: bool
    ) -> tuple[np.ndarray, np.ndarray, bool]:
        """The filter's outputs, those for the data channel, and whether the window can be learnt from."""
        self._unusable = self._unusable + 1 if verdict == UNUSABLE else 0
        zeros = np.zeros(self._design.users, complex)
        if verdict != UNUSABLE:
            data_outputs = zeros if data is None else self._filter.estimate(gain * data).astype(complex)
            outputs = self._filter.estimate(gain * window).astype(complex)
            power = float(np.sum(np.abs(outputs) ** 2))
            if power + abs(data_outputs[0]) ** 2 < tuning.DIVERGED_POWER:
                may_return = not frozen and self._detectors[0].lock == LOST and self._filter.can_restart()
                if verdict == SUSPECT and self._guard.observe(power / outputs.size, may_return):
                    self._filter.restart()
                return outputs, outputs if data is None else data_outputs, verdict == GOOD
            self._reset_filter()
            self._guard.faults += 1
        return zeros, zeros, False

    def _decide(
        self, user: int, output: complex, data: complex, known: complex, training: bool, reliable: bool
    ) -> tuple[complex, complex, Trace]:
        """One user's soft symbol and LLRs."""
        link, detector = self._links[user], self._detectors[user]
        if self._unusable >= tuning.OUTAGE_WINDOWS:
            link.interrupt()
            detector.interrupt()
        has_pilot_channel = self._layout.pilot_code is not None
        size, sinr = 1.0, self._filter.sinr(user)
        data_sinr = sinr
        if np.isnan(sinr):  # A baseline predicts nothing, and its output shrinks with its SINR.
            measured = self._pilot if has_pilot_channel else link.measured
            size, sinr, data_sinr = measured.size, measured.precision * measured.size, measured.precision
            if has_pilot_channel and reliable:
                self._pilot.add(output, link.reference)
        if has_pilot_channel:
            data, data_sinr = self._data_gain.apply(data / size, sinr, reliable)
        soft, llr, symbol = link.receive(data, data_sinr, known, training, reliable)
        mean = symbol if known else link.expected(data * data_sinr * reliable)
        symbol = link.reference if has_pilot_channel else symbol
        if reliable:
            detector.observe(output / size, symbol if known or has_pilot_channel else 0, sinr, training)
        return soft, llr, Trace(output, symbol, mean, sinr / size * reliable, detector.cusum)
