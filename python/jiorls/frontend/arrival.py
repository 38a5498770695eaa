"""When a signal's first path arrives, how strong it is, and its gain at each antenna."""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np
from scipy import fft, special

from ..kernel import _arrival
from . import plain_arrival
from .acquisition.candidate import FEWEST_SYMBOLS
from .clock import Clock
from .samples import Samples
from .settings import Settings
from .tracking.segment import Segment
from .windows import matrix_of, shifted_codes, windows

_LONGEST_REACH = 32  # chips on either side of the strongest path, in which others are sought
_PULSE_REACH = 8  # chips
_LEAST_EIGENVALUE = 0.01  # of the signal's spectrum, relative to its peak, that is worth fitting
_NOISE_ROWS = 8  # ways of adding the symbols up in which the signal cancels
_FALSE_PATHS = 1e-6  # the probability that noise passes for a path at one delay
_STREAM_SYMBOLS = 128  # that each measurement of a stream is made from
_STREAM_SECONDS = 0.25  # between them, at least
_STREAM_SPACING = 16  # times their length between them, at least


class Arrival(NamedTuple):
    """Measured on a training sequence, or on the decided symbols of a stream.

    Attributes:
        symbol: the first of those symbols, counted from the start of the burst.
        sample, first_path_sample: where it starts in the input, on the strongest path and on the earliest.
        power_db: of all the paths, as a mean over the antennas. Samples of magnitude 1 have 0 dB.
        gains: the earliest path's complex amplitude at each antenna. Their common phase means nothing.
        covariance: (J, J), of the noise and interference after the chips' matched filter.
    """

    symbol: int
    sample: float
    first_path_sample: float
    power_db: float
    gains: np.ndarray
    covariance: np.ndarray


class _Model(NamedTuple):
    """What one reference makes of a path at each delay."""

    weights: np.ndarray  # (rows, symbols): their sum, their ramp, and sums that hold only noise
    whitener: np.ndarray  # (half chips, dimensions): makes noise white over the delays
    conjugates: np.ndarray  # These three are as `plain_arrival.fit_paths` takes them.
    slopes: np.ndarray
    norms: np.ndarray


class ArrivalMeter:
    """Correlates the samples with known symbols at every half chip, and fits paths to the result."""

    def __init__(self, settings: Settings, samples: Samples) -> None:
        self._settings, self._samples = settings, samples
        self._reach = min(settings.delays, _LONGEST_REACH)
        self._lags = 4 * self._reach + 1  # half chips
        self._limits = plain_arrival.PathLimits(special.gammainccinv(settings.num_antennas, _FALSE_PATHS))
        self._fit_paths = (_arrival if settings.implementation == "kernel" else plain_arrival).fit_paths
        self._latest_model: tuple[tuple[bytes, int], _Model] | None = None

    def measure(self, path: Clock, reference: np.ndarray, first_symbol: int) -> Arrival | None:
        """Given the symbols from chip 0 of `path` on, which is near the strongest path. None in silence."""
        codes = self._settings.waveform.reference_codes(first_symbol, reference.size)
        key = reference.tobytes(), first_symbol
        if not self._latest_model or self._latest_model[0] != key:
            if reference.size < FEWEST_SYMBOLS or not (reference.any() and np.isfinite(reference).all()):
                return None
            self._latest_model = key, self._model_of(reference, codes)
        weights, whitener, conjugates, slopes, norms = self._latest_model[1]
        window, antennas = path.after(-self._reach), self._settings.num_antennas
        rows = (self._correlations(window, weights, codes) @ whitener).reshape(len(weights), antennas, -1)
        gains, covariance = np.empty(antennas, np.complex64), np.empty((antennas, antennas), np.complex64)
        *delays, power = self._fit_paths(gains, covariance, rows, conjugates, slopes, norms, self._limits)
        if not (0 < power < math.inf and math.isfinite(sum(delays))):
            return None
        strongest, first = (window.position(each / self._limits.steps) for each in delays)
        return Arrival(first_symbol, strongest, first, 10 * math.log10(power), gains, covariance)

    def _correlations(self, window: Clock, weights: np.ndarray, codes: np.ndarray) -> np.ndarray:
        """(rows x antennas, half chips): each symbol's correlation with its code, added up by `weights`."""
        count, size = weights.shape[1], 2 * self._settings.spreading_gain
        span = size + self._lags - 1
        halves = self._samples.chips(window._replace(step=window.step / 2), count * size + self._lags - 1)
        symbols = windows(halves, count, size, span)
        if len(codes) == 1:
            return (weights @ matrix_of(symbols, count)).reshape(-1, span) @ self._despreaders
        length = fft.next_fast_len(span)
        spectra = fft.fft(symbols, length) * fft.fft(_on_half_chips(codes), length).conj()[:, None]
        fingers = fft.ifft(spectra, overwrite_x=True)[..., : self._lags]
        return (weights @ matrix_of(fingers, count)).reshape(-1, self._lags)

    def _model_of(self, reference: np.ndarray, codes: np.ndarray) -> _Model:
        count, reach, steps = reference.size, 2 * self._reach + _PULSE_REACH, self._limits.steps
        times = (np.arange(count) + 0.5) / count - 0.5
        orders = np.arange(max(count - _NOISE_ROWS, 2), count)
        weights = np.vstack([np.ones(count), times, np.cos(np.pi * np.outer(orders, times + 0.5))])
        weights = weights / np.linalg.norm(weights, axis=1, keepdims=True) * reference.conj()
        chips = (reference[:, None] * codes).astype(np.complex64).ravel()
        pulses = _pulses(self._reach, steps, self._settings.waveform.rolloff)
        autocorrelation = np.correlate(np.pad(chips, reach), chips) / count
        shape = pulses @ autocorrelation.real + 1j * (pulses @ autocorrelation.imag)
        delays = np.arange(2 * self._reach * steps + 1)
        responses = shape[delays[:: steps // 2, None] - delays + delays[-1]]
        values, vectors = np.linalg.eigh(responses[:, :: steps // 2])
        is_kept = values > _LEAST_EIGENVALUE * values[-1]
        whitener = vectors[:, is_kept].conj() / np.sqrt(values[is_kept])
        responses = whitener.T @ responses
        norms = np.linalg.norm(responses, axis=0)
        responses = (responses / norms).astype(np.complex64)
        return _Model(
            weights=weights.astype(np.complex64),
            whitener=whitener.astype(np.complex64),
            conjugates=np.ascontiguousarray(responses.conj()),
            slopes=np.ascontiguousarray(np.gradient(responses.T, axis=0) * np.float32(times.std() * steps)),
            norms=(norms * math.sqrt(chips.size)).astype(np.float32),
        )

    @functools.cached_property
    def _despreaders(self) -> np.ndarray:
        code = self._settings.waveform.reference_codes(0, 1)
        return np.ascontiguousarray(shifted_codes(_on_half_chips(code)[0], self._lags).conj(), np.complex64)


class StreamMeter:
    """Measures a stream now and then while it is in lock, at symbols that the input's cuts do not move."""

    def __init__(self, settings: Settings, meter: ArrivalMeter) -> None:
        self._settings, self._meter = settings, meter
        self._length = min(_STREAM_SYMBOLS, settings.reference_length)
        self._interval = max(round(_STREAM_SECONDS * settings.symbol_rate), _STREAM_SPACING * self._length)
        self._run: list[Segment] = []
        self._due = self._next = 0

    def add(self, segment: Segment) -> Arrival | None:
        """Takes each segment as soon as it is made, while its samples are still held."""
        if segment.first != self._next:
            self._run, self._due = [], 0
        self._next = segment.end
        if segment.mode == "training":
            self._due = segment.end + self._interval
        if segment.end <= self._due or not segment.is_locked:
            self._run = []
            return None
        self._run.append(segment.split(max(self._due, segment.first), self._settings.spreading_gain)[1])
        start = self._run[0]
        if segment.end < start.first + self._length:
            return None
        reference = np.concatenate([self._reference(each, start.clock) for each in self._run])
        self._run, self._due = [], start.first + self._interval
        return self._meter.measure(
            start.clock.after(start.path_delay), reference[: self._length], start.first
        )

    def _reference(self, segment: Segment, clock: Clock) -> np.ndarray:
        """Its symbols with the carrier that they have on `clock`, from which the loops have since moved."""
        own, records = segment.clock, segment.records
        samples = own.fraction + np.arange(records.size) * self._settings.spreading_gain * own.step
        offset = own.phase - clock.phase - (own.sample - clock.sample) * clock.frequency
        turns = offset + samples * (own.frequency - clock.frequency)
        decided = self._settings.waveform.decided_reference(records["mean"])
        return decided * records["carrier"] * np.exp(2j * np.pi * turns)


def _on_half_chips(codes: np.ndarray) -> np.ndarray:
    halves = np.zeros((len(codes), 2 * codes.shape[1]), np.complex64)
    halves[:, ::2] = codes
    return halves


@functools.lru_cache(4)
def _pulses(reach: int, steps: int, rolloff: float | None) -> np.ndarray:
    """(steps, chips): the matched filter's output at every difference of two delays, for each chip near."""
    most, chips = 2 * reach * steps, 2 * reach + _PULSE_REACH
    times = np.arange(-most, most + 1)[:, None] / steps - np.arange(-chips, chips + 1)
    if rolloff is None:
        return (1 - abs(times)).clip(0)
    return np.sinc(times) * np.pi / 4 * (np.sinc(rolloff * times + 0.5) + np.sinc(rolloff * times - 0.5))
