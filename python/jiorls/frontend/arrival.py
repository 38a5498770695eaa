"""When a signal's first path arrives, how strong it is, and its gain at each antenna."""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np
from scipy import fft, special
from scipy.linalg import lapack

from ..products import vdot
from .clock import Clock
from .delay_profile import peak_offset
from .samples import Samples
from .settings import Settings
from .tracking.segment import Segment
from .windows import energy, powers, shifted_codes, windows

_STEPS = 32  # delays that are tried in each chip
_LONGEST_REACH = 32  # chips on either side of the strongest path, in which others are sought
_PULSE_REACH = 8  # chips
_LEAST_EIGENVALUE = 0.01  # of the signal's spectrum, relative to its peak, that is worth fitting
_NOISE_ROWS = 8  # ways of adding the symbols up in which the signal cancels
_LOADING = 1e-6  # of the signal's power, which is added to the noise so that there is always some
_MOST_PATHS = 6
_MOST_SWEEPS = 10  # over all the paths, each of which is moved in turn
_FALSE_PATHS = 1e-6  # the probability that noise passes for a path at one delay
_WEAKEST_PATH = 0.03  # of the strongest. Radios' filters leave weaker ones around any path.
_LEAST_DISTINCT = 0.3  # the share of a path that the others must not explain, as at a third of a chip
_DRIFT = 0.1  # chips over the reference, by which the clock that is given may be wrong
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
    responses: np.ndarray  # (dimensions, delays), at unit norm
    conjugates: np.ndarray  # of the responses
    slopes: np.ndarray  # (delays, dimensions): what the ramp holds of a path that drifts by a chip
    norms: np.ndarray  # that a path of unit gain gives them


class ArrivalMeter:
    """Fits a few paths to the correlation with known symbols, by maximum likelihood.

    The antennas are whitened first, so a jammer does not move the result. Paths are added while they stand
    out, and moved by alternating projection. How they drift over the symbols leads back to the first symbol.
    """

    def __init__(self, settings: Settings, samples: Samples) -> None:
        self._settings, self._samples = settings, samples
        self._reach = min(settings.delays, _LONGEST_REACH)
        self._lags = 4 * self._reach + 1  # half chips
        self._threshold = special.gammainccinv(settings.num_antennas, _FALSE_PATHS)
        self._latest_model: tuple[tuple[bytes, int], _Model] | None = None

    def measure(self, path: Clock, reference: np.ndarray, first_symbol: int) -> Arrival | None:
        """Given the symbols from chip 0 of `path` on, which is near the strongest path. None in silence."""
        try:
            return self._measured(path.after(-self._reach), reference, first_symbol)
        except np.linalg.LinAlgError:
            return None

    def _measured(self, window: Clock, reference: np.ndarray, first_symbol: int) -> Arrival | None:
        codes = self._settings.waveform.reference_codes(first_symbol, reference.size)
        key = reference.tobytes(), first_symbol
        if not self._latest_model or self._latest_model[0] != key:
            self._latest_model = key, self._model_of(reference, codes)
        model = self._latest_model[1]
        rows = self._correlations(window, model.weights, codes) @ model.whitener
        noise = rows[2:].swapaxes(0, 1).reshape(rows.shape[1], -1).astype(complex)
        covariance, power = noise @ noise.conj().T / noise.shape[1], energy(rows[0])
        if not 0 < power < math.inf:
            return None
        white = _whitener(covariance, _LOADING * power) @ rows
        peaks, delays = self._paths(model, white)
        responses = model.responses.take(peaks, axis=1)
        fit = _fitting(responses)
        gains = rows[0] @ fit / model.norms.take(peaks)
        start = window.position(-_drift(white, responses, model.slopes.take(peaks, axis=0), fit) / 2)
        strongest, first = min(delays, key=lambda each: abs(each - self._reach * _STEPS)), min(delays)
        # Paths that lie close together add to each other, or cancel.
        power = energy(gains @ responses.T) / len(gains)
        return Arrival(
            symbol=first_symbol,
            sample=start + strongest * window.step / _STEPS,
            first_path_sample=start + first * window.step / _STEPS,
            power_db=10 * math.log10(power + 1e-300),
            gains=gains[:, delays.index(first)],
            covariance=covariance.astype(np.complex64),
        )

    def _correlations(self, window: Clock, weights: np.ndarray, codes: np.ndarray) -> np.ndarray:
        """(rows, antennas, half chips): each symbol's correlation with its code, added up by `weights`."""
        count, size = weights.shape[1], 2 * self._settings.spreading_gain
        span = size + self._lags - 1
        halves = self._samples.chips(window._replace(step=window.step / 2), count * size + self._lags - 1)
        symbols = windows(halves, count, size, span)
        if len(codes) == 1:
            sums = weights @ symbols.reshape(count, -1)
            return (sums.reshape(-1, span) @ self._despreaders).reshape(len(weights), len(halves), -1)
        length = fft.next_fast_len(span)
        spectra = fft.fft(symbols, length) * fft.fft(_on_half_chips(codes), length).conj()[:, None]
        return np.tensordot(weights, fft.ifft(spectra, overwrite_x=True)[..., : self._lags], 1)

    def _paths(self, model: _Model, white: np.ndarray) -> tuple[list[int], list[float]]:
        """Their delays in steps: the nearest whole ones, and the exact ones."""
        matches = white[0] @ model.conjugates
        scores = powers(matches).sum(axis=0)
        peaks = [_peak_near(scores, self._reach * _STEPS)]
        delays, strongest = [peaks[0] + peak_offset(scores, peaks[0])], scores[peaks[0]]
        unexplained = energy(white[0]) - strongest
        while len(peaks) < _MOST_PATHS and unexplained > _WEAKEST_PATH * strongest:
            scores = _scores_beside(model, matches, peaks)
            best = int(scores.argmax())
            if scores[best] < _WEAKEST_PATH * strongest or not self._stands_out(model, white, scores, best):
                break
            peaks, delays = _settled(model, matches, [*peaks, best])
        return peaks, delays

    def _stands_out(self, model: _Model, white: np.ndarray, scores: np.ndarray, peak: int) -> bool:
        """From noise, from another sender's symbols at that very delay, and from a tone at all delays."""
        if scores[peak] < self._threshold:
            return False
        at_delay = powers(white[2:] @ model.conjugates[:, peak]).mean()
        return bool(scores[peak] > self._threshold * max(at_delay, np.median(scores) / white.shape[1]))

    def _model_of(self, reference: np.ndarray, codes: np.ndarray) -> _Model:
        count, reach = reference.size, 2 * self._reach + _PULSE_REACH
        times = (np.arange(count) + 0.5) / count - 0.5
        orders = np.arange(max(count - _NOISE_ROWS, 2), count)
        weights = np.vstack([np.ones(count), times, np.cos(np.pi * np.outer(orders, times + 0.5))])
        weights = weights / np.linalg.norm(weights, axis=1, keepdims=True) * reference.conj()
        chips = (reference[:, None] * codes).astype(np.complex64).ravel()
        pulses = _pulses(self._reach, self._settings.waveform.rolloff)
        autocorrelation = np.correlate(np.pad(chips, reach), chips) / count
        shape = pulses @ autocorrelation.real + 1j * (pulses @ autocorrelation.imag)
        delays = np.arange(2 * self._reach * _STEPS + 1)
        responses = shape[delays[:: _STEPS // 2, None] - delays + delays[-1]]
        values, vectors = np.linalg.eigh(responses[:, :: _STEPS // 2])
        is_kept = values > _LEAST_EIGENVALUE * values[-1]
        whitener = vectors[:, is_kept].conj() / np.sqrt(values[is_kept])
        responses = whitener.T @ responses
        norms = np.linalg.norm(responses, axis=0)
        responses = (responses / norms).astype(np.complex64)
        return _Model(
            weights=weights.astype(np.complex64),
            whitener=whitener.astype(np.complex64),
            responses=responses,
            conjugates=responses.conj(),
            slopes=np.gradient(responses.T, axis=0) * np.float32(times.std() * _STEPS),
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
def _pulses(reach: int, rolloff: float | None) -> np.ndarray:
    """(steps, chips): the matched filter's output at every difference of two delays, for each chip near."""
    steps, chips = 2 * reach * _STEPS, 2 * reach + _PULSE_REACH
    times = np.arange(-steps, steps + 1)[:, None] / _STEPS - np.arange(-chips, chips + 1)
    if rolloff is None:
        return (1 - abs(times)).clip(0)
    return np.sinc(times) * np.pi / 4 * (np.sinc(rolloff * times + 0.5) + np.sinc(rolloff * times - 0.5))


def _whitener(covariance: np.ndarray, loading: float) -> np.ndarray:
    """The inverse of its Cholesky factor. NumPy's wrappers of these routines take several times as long."""
    loaded = covariance.copy()
    loaded.flat[:: len(loaded) + 1] += loading
    return lapack.ztrtri(lapack.zpotrf(loaded, lower=True)[0], lower=True)[0].astype(np.complex64)


def _peak_near(scores: np.ndarray, step: int) -> int:
    """Within a chip."""
    first = max(step - _STEPS, 0)
    return first + int(scores[first : step + _STEPS + 1].argmax())


def _scores_beside(model: _Model, matches: np.ndarray, peaks: list[int]) -> np.ndarray:
    """The energy that a path at each delay would explain, beyond those at `peaks`."""
    overlaps = model.responses[:, peaks].T @ model.conjugates
    shares = overlaps if len(peaks) == 1 else np.linalg.solve(overlaps[:, peaks], overlaps)
    distinct = 1 - (shares * overlaps.conj()).real.sum(axis=0)
    scores = powers(matches - matches[:, peaks] @ shares).sum(axis=0)
    return scores * (distinct > _LEAST_DISTINCT) / np.maximum(distinct, _LEAST_DISTINCT)


def _settled(model: _Model, matches: np.ndarray, peaks: list[int]) -> tuple[list[int], list[float]]:
    """Moves each path to where it explains the most beside the others, until none moves."""
    delays = [float(each) for each in peaks]
    for _ in range(_MOST_SWEEPS):
        before = peaks.copy()
        for index in range(len(peaks)):
            scores = _scores_beside(model, matches, peaks[:index] + peaks[index + 1 :])
            peaks[index] = _peak_near(scores, peaks[index])
            delays[index] = peaks[index] + peak_offset(scores, peaks[index])
        if peaks == before:
            break
    return peaks, delays


def _fitting(responses: np.ndarray) -> np.ndarray:
    """The matrix that takes rows to their least-squares amplitudes on the columns of `responses`."""
    conjugates = responses.conj()
    return conjugates if responses.shape[1] == 1 else conjugates @ np.linalg.inv(responses.T @ conjugates)


def _drift(white: np.ndarray, responses: np.ndarray, slopes: np.ndarray, fit: np.ndarray) -> float:
    """The chips by which the paths move over the reference. A change in their gains does not count."""
    ramp = white[0] @ fit @ (slopes - slopes @ fit @ responses.T)
    return float(vdot(ramp, white[1]).real / (energy(ramp) + 1 / (2 * _DRIFT**2)))
