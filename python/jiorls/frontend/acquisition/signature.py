"""Fits the paths of a signal whose symbols are known, over a window of delays around a candidate."""

from __future__ import annotations

import functools
import math

import numpy as np
from scipy import fft, special

from .. import delay_profile
from ..clock import Clock
from ..kernels import KERNELS
from ..samples import Samples
from ..settings import Settings
from ..windows import energy, powers, shifted_codes, windows
from .cyclostationarity import period_contrast
from .whitening import filtered, whitened

_WHOLE_WINDOW = 256  # antennas x chips, up to which the covariance is of chips, and above which of fingers
_MOST_FINGERS = 192  # over all antennas; a larger array is first reduced to a few beams
_MOST_PATHS = 6  # that the test against noise adds up
_DENSE_PENALTY = 2.5  # on the misfit to all the delays of the receiver's window


class SignatureModel:
    """How a signal's windows depend on its paths at `width` delays."""

    def __init__(self, settings: Settings, samples: Samples, width: int) -> None:
        self.settings, self.samples, self.width = settings, samples, width
        self.kernel, n = KERNELS[settings.implementation], settings.spreading_gain
        waveform, self.span = settings.waveform, n + width - 1
        self.is_whole = not waveform.has_long_code and settings.num_antennas * self.span <= _WHOLE_WINDOW
        self._neighbours = math.ceil((width - 1) / n)
        self._finger_shifts = self._decorrelator = np.eye(width, dtype=np.complex64)
        if not (self.is_whole or waveform.has_long_code):
            # Fingers are correlated as the code's delays are. With T Tᴴ that correlation, T⁻¹ undoes it.
            lags = np.arange(width)
            correlation = fft.ifft(powers(fft.fft(waveform.chips, 2 * self.span)))[lags[:, None] - lags]
            factor = np.linalg.cholesky(correlation + 1e-4 * np.eye(width))
            self._finger_shifts = np.ascontiguousarray(factor.conj().T, np.complex64)
            self._decorrelator = np.linalg.inv(factor).T.astype(np.complex64)
        self._last_shifts = b"", self._finger_shifts

    def code_shifts(self, reference: np.ndarray) -> np.ndarray:
        """(span, width): the mean of the wiped windows that each delay of a short code gives.

        The neighbouring symbols reach into a window, and stay in that mean as far as the symbols repeat.
        """
        if self._last_shifts[0] != (key := reference.tobytes()):
            reach, n = self._neighbours, self.settings.spreading_gain
            repetition = np.correlate(np.pad(reference, reach), reference) / reference.size
            chips = np.outer(repetition, self.settings.waveform.chips).astype(np.complex64).ravel()
            self._last_shifts = key, chips[reach * n + np.arange(self.span)[:, None] - np.arange(self.width)]
        return self._last_shifts[1]

    def shifts(self, reference: np.ndarray) -> np.ndarray:
        return self.code_shifts(reference) if self.is_whole else self._finger_shifts

    def vectors(self, chips: np.ndarray, count: int, codes: np.ndarray) -> np.ndarray:
        """(count, antennas, dimensions): whole windows, or fingers."""
        vectors = windows(chips, count, self.settings.spreading_gain, self.span)
        if self.is_whole:
            return np.ascontiguousarray(vectors)
        size = fft.next_fast_len(self.span)
        spectra = fft.fft(vectors, size) * fft.fft(codes.astype(np.complex64), size).conj()[:, None]
        return fft.ifft(spectra, overwrite_x=True)[..., : self.width] @ self._decorrelator

    def on_chips(self, weights: np.ndarray) -> np.ndarray:
        """The filter that does to a short code's chips what (antennas, width) `weights` do to its fingers."""
        despreaders = shifted_codes(self.settings.waveform.chips, self.width).conj()
        return weights @ (despreaders @ self._decorrelator).T

    def beams(self, vectors: np.ndarray) -> np.ndarray | None:
        """Those that a large array is reduced to. A choice by the reference would flatter noise."""
        if self.is_whole or (count := max(_MOST_FINGERS // self.width, 1)) >= vectors.shape[1]:
            return None
        middle = vectors[:, :, self.width // 2 - 2 : self.width // 2 + 3]
        flat = middle.swapaxes(0, 1).reshape(vectors.shape[1], -1)
        return np.linalg.eigh(flat @ flat.conj().T)[1][:, -count:].conj().T


class SignatureFit:
    """For the `reference` from chip 0 of `clock` on, which is that of the earliest delay.

    Args:
        first_symbol: the number of the reference's first symbol, for a long code.
        lookback: earlier symbols that are filtered, but that the fit is not made from.
        taps: of the filter that whitens the antennas, if it is not to be designed anew.
    """

    def __init__(
        self,
        model: SignatureModel,
        clock: Clock,
        reference: np.ndarray,
        *,
        first_symbol: int = 0,
        lookback: int = 0,
        taps: np.ndarray | None = None,
    ) -> None:
        self._model, self.reference, self._lookback = model, reference, lookback
        n, self._symbols = model.settings.spreading_gain, (first_symbol - lookback, lookback + reference.size)
        self._chips = model.samples.chips(clock, self._symbols[1] * n + model.width - 1, -lookback * n)
        self.taps = model.kernel.whitening_taps(self._chips, 0) if taps is None else taps
        self._white = filtered(self._chips, self.taps)
        codes = model.settings.waveform.reference_codes(*self._symbols)
        vectors = model.vectors(self._white, self._symbols[1], codes)
        self._beams = model.beams(vectors)
        self._vectors = self._through_beams(vectors)
        self.solver = model.kernel.SignatureSolver(
            self._vectors[lookback:], reference, model.shifts(reference)
        )

    @functools.cached_property
    def soft(self) -> np.ndarray:
        """The outputs of the filter for the paths, scaled to the reference; from the `lookback` on."""
        return self._vectors.reshape(len(self._vectors), -1) @ self.solver.weights()

    def data(self) -> np.ndarray:
        """The same filter's outputs for the data, which a pilot channel's `soft` are not."""
        waveform = self._model.settings.waveform
        if not waveform.has_pilot_channel:
            return self.soft[self._lookback :]
        vectors = self._model.vectors(self._white, self._symbols[1], waveform.data_codes(*self._symbols))
        return (
            self._through_beams(vectors)[self._lookback :].reshape(self.reference.size, -1)
            @ self.solver.weights()
        )

    def profile(self) -> np.ndarray:
        return powers(self._paths @ delay_profile.interpolator(self._model.width)).sum(axis=0, dtype=float)

    @functools.cached_property
    def responses(self) -> np.ndarray:
        """(parts, grid, antennas): the impulse response in each part of the reference, in unit noise."""
        responses = self.solver.part_paths() @ delay_profile.interpolator(self._model.width)
        return np.ascontiguousarray(responses.swapaxes(1, 2))

    def log_p_noise(self, enough: float) -> float:
        """An F test of the strongest few delays, allowing for their having been picked.

        No more delays are tried once it is below `enough`.
        """
        width, antennas = self._model.width, len(self._paths)
        # The noise floor is a median, which is worth about a third of the values that it is taken from.
        freedom = (self.reference.size - len(self.responses)) * self._vectors[0].size / 3
        least = 1.0
        for paths in range(1, min(_MOST_PATHS, width) + 1):
            statistic = self.solver.statistic(self._delays_by_power[:paths])
            tail = special.betainc(freedom, paths * antennas, freedom / (freedom + statistic))
            least = min(least, (tail + 1e-300) * _MOST_PATHS * math.comb(width, paths - 1))
            if math.log(least) < enough:
                break
        return math.log(least)

    def misfit(self, delays: list[int]) -> float:
        """That of an `Estimate` whose window is at those delays."""
        if self._model.settings.waveform.has_long_code:
            return 0.0
        if not self._model.is_whole:
            return self._misfit_of_chips(delays)
        return min(self.sparse_misfit(0), _DENSE_PENALTY * self.solver.misfit(delays, 0))

    def sparse_misfit(self, floor_share: float) -> float:
        """To the strongest few delays. Another signal takes many delays to look like the code."""
        delays = self._delays_by_power[: self._model.settings.spreading_gain // 3 + 1]
        return self.solver.misfit(delays, floor_share)

    def period_contrast(self) -> float:
        model, weights = self._model, self.solver.weights().reshape(self._vectors.shape[1:])
        if not model.is_whole:
            weights = model.on_chips(weights if self._beams is None else self._beams.T @ weights)
        n = model.settings.spreading_gain
        return period_contrast(self._white[:, self._lookback * n :], weights, n)

    @functools.cached_property
    def _paths(self) -> np.ndarray:
        return self.solver.paths()

    @functools.cached_property
    def _delays_by_power(self) -> list[int]:
        return np.argsort(-powers(self._paths).sum(axis=0)).tolist()

    def _through_beams(self, vectors: np.ndarray) -> np.ndarray:
        return vectors if self._beams is None else self._beams @ vectors

    def _misfit_of_chips(self, delays: list[int]) -> float:
        """Fingers lie in the code's span whatever the signal is, so this goes back to the chips."""
        model, count, n = self._model, self.reference.size, self._model.settings.spreading_gain
        white = whitened(self._chips[:, self._lookback * n :], in_time=True)
        signature = np.einsum(
            "i,ijm->jm", self.reference.conj() / count, windows(white, count, n, model.span)
        )
        basis = np.linalg.qr(model.code_shifts(self.reference)[:, delays])[0]
        on_code, chance = energy(signature @ basis.conj()), (1 - energy(signature) / signature.size) / count
        off_code = energy(signature) - on_code - chance * len(white) * (len(basis) - len(delays))
        # The signature's other N - 1 dimensions each hold as much of another user as the code's delays do.
        return (
            off_code / max(on_code - chance * len(white) * len(delays), 1e-30) * min(1, 3 * len(delays) / n)
        )
