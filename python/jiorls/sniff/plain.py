"""The kernel's loops in plain NumPy. lib/sniff/sniff.h describes them."""

from __future__ import annotations

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..products import vdot
from . import tuning

_LEAD = tuning.PREDICTION_ORDER + 1


def whiten(out: np.ndarray, samples: np.ndarray, block: int, shoulder: float) -> None:
    own = slice(_LEAD, _LEAD + block)
    for first in range(0, out.shape[1], block):
        rows = samples[:, first : first + block + _LEAD + 1].astype(complex)
        for j, row in enumerate(rows):
            lags = sliding_window_view(row[:-1], block)[:0:-1].conj() @ row[own] / block
            shares = rows[j + 1 :, own] @ row[own].conj() / block / (lags[0].real + tuning.SILENT_POWER)
            rows[j + 1 :] -= np.outer(shares, row)
            taps = np.convolve(_prediction_error_filter(lags), [shoulder, 1, shoulder])
            filtered = np.convolve(row, taps, "valid")
            out[j, first : first + block] = filtered / np.sqrt(
                np.mean(abs(filtered) ** 2) + tuning.SILENT_POWER
            )


def _prediction_error_filter(lags: np.ndarray) -> np.ndarray:
    taps = np.eye(1, lags.size, dtype=complex)[0]
    error = lags[0].real * (1 + tuning.PREDICTION_LOADING) + tuning.SILENT_POWER
    for order in range(1, lags.size):
        reflection = -(taps[:order] @ lags[order:0:-1]) / error
        if not abs(reflection) < 1:
            break
        taps[: order + 1] += reflection * taps[order::-1].conj()
        error *= 1 - abs(reflection) ** 2
    return taps


def score_preambles(
    scores: np.ndarray,
    samples: np.ndarray,
    symbol: np.ndarray,
    carrier_step: float,
    symbols: int,
    near_tap: int,
    far_tap: int,
    knee: float,
    least_coherence: float,
) -> None:
    period, pairs = 2 * symbol.size, tuning.CARRIER_PAIRS if carrier_step else 0
    turns = carrier_step * np.outer(range(-pairs, pairs + 1), range(symbol.size))
    templates = symbol * np.exp(2j * np.pi * turns)
    c = sliding_window_view(samples.astype(complex), period - 1, axis=1)[..., ::2] @ templates.conj().T
    z = (c[:, period:] * c[:, :-period].conj()).sum(axis=0)
    v = u = z / np.hypot(abs(z), knee)
    if far_tap:
        far, near = far_tap * period, near_tap * period
        v = u[far:] * u[far - near : len(u) - near].conj() * u[:-far]
    terms = np.array([v[k * period :][: scores.size] for k in range(symbols - 1 - far_tap)])
    scores[:] = (abs(terms.mean(axis=0)) - least_coherence * abs(terms).mean(axis=0)).max(axis=1)


class Equaliser:
    def __init__(
        self,
        antennas: int,
        taps: int,
        chips: int,
        update_symbols: int,
        rotation: float,
        widely_linear: bool,
        frequency: float,
    ) -> None:
        self._antennas, self._taps, self._update_symbols = antennas, taps, update_symbols
        self._update_samples = 2 * chips * update_symbols
        self._rotation, self._is_real = rotation, widely_linear
        size, kind = (2 * antennas * taps, float) if widely_linear else (antennas * taps, complex)
        self._covariance, self._cross = np.zeros((size, size), kind), np.zeros(size, kind)
        self._weight = self._phase = self._clock_error = 0.0
        self._updates_since_solution = tuning.SOLUTION_UPDATES
        self._frequency = frequency
        self.position = self.signal_power = self.decided = self.output_match = self.output_energy = 0.0

    def run(
        self, symbols: np.ndarray, samples: np.ndarray, first: float, alphabet: np.ndarray, is_known: bool
    ) -> None:
        keep = 1 if is_known else tuning.FORGETTING_FACTOR
        for done in range(0, symbols.size, self._update_symbols):
            own = symbols[done : done + self._update_symbols]
            chips = own.size * alphabet.shape[1]
            if not is_known and self._updates_since_solution >= tuning.SOLUTION_UPDATES:
                self._solve(self._covariance)
            every_window, windows = self._windows(samples, first, 0, chips)
            self._covariance = keep * self._covariance + windows.conj().T @ windows
            if not is_known:
                power = np.mean(abs(self._estimated(every_window[1::2] @ self._weights)) ** 2)
                if power > tuning.ONSET_RATIO * self._gain.real:
                    count = tuning.LOOKAHEAD_UPDATES * self._update_samples // 2
                    ahead = self._windows(samples, first, 2 * chips, count)[1]
                    self._solve(self._covariance + ahead.conj().T @ ahead)
                self._updates_since_solution += 1
                outputs = every_window @ self._weights
                own[:] = (outputs[1::2].reshape(own.size, -1) @ alphabet.conj().T).real.argmax(axis=1)
                if power < tuning.SILENCE_RATIO * self._gain.real:
                    own[:] = 0
            sent = self._estimated(alphabet[own].ravel())
            self._cross = keep * self._cross + windows.conj().T @ sent
            self._weight = keep * self._weight + chips
            self.signal_power = float(np.sum(abs(self._cross / self._weight) ** 2)) / (2 * self._antennas)
            self.position += 2 * chips * (1 + self._clock_error)
            self._phase += 2 * chips * (self._frequency + self._rotation)
            if not is_known:
                self._track(outputs, sent)

    def _windows(
        self, samples: np.ndarray, first: float, offset: int, chips: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """The complex ones at every sample, and the chips' as the filter takes them."""
        rows = self._taken(samples, first, offset, 2 * chips + self._taps)
        every_window = np.hstack(list(sliding_window_view(rows, self._taps, axis=1)))
        windows = every_window[1::2]
        return every_window, np.hstack([windows.real, windows.imag]) if self._is_real else windows

    def _taken(self, samples: np.ndarray, first: float, offset: int, count: int) -> np.ndarray:
        whole, t = divmod(self.position + offset - first - self._taps // 2 - 1, 1)
        nodes = range(-1, 3)
        cubic = [
            math.prod((t - other) / (node - other) for other in nodes if other != node) for node in nodes
        ]
        indices = int(whole) + np.arange(count)[:, None] + nodes
        taken = samples.take(indices, axis=1, mode="clip") * ((indices >= 0) & (indices < samples.shape[1]))
        turns = self._phase + (self._frequency + self._rotation) * (offset + np.arange(count))
        return taken @ cubic * np.exp(-2j * np.pi * turns)

    def _solve(self, covariance: np.ndarray) -> None:
        level = covariance.diagonal().real.mean() + tuning.SILENT_POWER
        loading = tuning.SIGNAL_LOADING * self.signal_power * self._weight + tuning.ROUNDING_LOADING * level
        solution = np.linalg.solve(covariance + loading * np.eye(self._cross.size), self._cross)
        self._weights = np.array([1, -1j]) @ solution.reshape(2, -1) if self._is_real else solution
        paths = np.array([1, 1j]) @ self._cross.reshape(2, -1) if self._is_real else self._cross.conj()
        self._gain = self._weights @ paths / self._weight
        self._updates_since_solution = 0

    def _estimated(self, values: np.ndarray) -> np.ndarray:
        return values.real if self._is_real else values

    def _track(self, outputs: np.ndarray, sent: np.ndarray) -> None:
        estimates, correlation = self._estimated(outputs[1::2]), vdot(sent, outputs[1::2])
        gain = tuning.PLL_GAIN * min(max(self._gain.real, tuning.LEAST_PLL_SHARE), 1)
        gain *= min(1, tuning.QUADRATURE_LIMIT / (np.mean(outputs[1::2].imag ** 2) + tuning.SILENT_POWER))
        phase_error = np.angle(correlation * self._gain.conjugate()) / (2 * np.pi)
        turn = np.exp(2j * np.pi * self._rotation) / 2
        by_delay = self._estimated(outputs[2::2] * turn - outputs[:-2:2] * turn.conjugate())
        curvature = max(vdot(by_delay, by_delay).real, correlation.real / 2) + tuning.SILENT_POWER
        step = vdot(by_delay, sent - estimates).real / curvature
        delay_error = min(max(step, -tuning.LARGEST_DELAY_ERROR), tuning.LARGEST_DELAY_ERROR)
        self._phase += gain * phase_error
        self._frequency += tuning.PLL_FREQUENCY_SHARE * gain**2 * phase_error / self._update_samples
        self.position += tuning.DLL_DELAY_GAIN * delay_error
        clock_error = self._clock_error + tuning.DLL_RATE_GAIN * delay_error / self._update_samples
        self._clock_error = min(max(clock_error, -tuning.LARGEST_CLOCK_ERROR), tuning.LARGEST_CLOCK_ERROR)
        self.decided += sent.size
        self.output_match += correlation.real
        self.output_energy += vdot(estimates, estimates).real
