"""From a candidate to its clock, carrier and paths, and to the statistics that the verdict rests on."""

from __future__ import annotations

import math

import numpy as np

from .. import delay_profile
from ..clock import Clock
from ..samples import Samples
from ..settings import Settings
from .candidate import Candidate, Estimate, Onset
from .drift import Drift, measure_drift
from .signature import SignatureFit, SignatureModel
from .symbols import alignment_evidence, nearby_line, present_run, strongest_line
from .verdict import BEYOND_DOUBT, clear_log_p

_CLOSE_ENOUGH = 0.4  # chips of drift or cycles of carrier over the reference, not worth measuring again
_PASSES = 4
_WORTH_REFINING = -3.0  # log probability of noise, from which another sampling phase may make a signal clear
_SAMPLING_VARIANCE = 9.0  # scales that of the SINR's cosine, so that it counts from three deviations on
_STEADY_SHARE = 0.8  # of a signal that must keep its shape, and lie on a few paths, to count as steady


class Estimator:
    """Fits the signature over a window twice as wide as the receiver's, so as to place that one.

    Attributes:
        margin: the chips around the reference's own that may be read.
    """

    def __init__(self, settings: Settings, samples: Samples) -> None:
        self._settings = settings
        drift = settings.clock_range * settings.reference_length * settings.spreading_gain
        self._lead = (
            settings.delays + 1 + min(math.ceil(drift / 2), 8)
        )  # delays on either side of a candidate
        self._model = SignatureModel(settings, samples, 2 * self._lead + 1)
        self.margin = self._lead + math.ceil(drift) + 8
        # Of two equal peaks a symbol apart, as constant symbols give, the candidate's own is meant.
        self._nearness = (1 - 0.3 * (delay_profile.grid(self._model.width) / self._lead - 1) ** 2).clip(0.5)

    def estimate(self, candidate: Candidate) -> Estimate:
        settings, lookback = self._settings, candidate.onset.lookback if candidate.onset else 0
        clock, drift, fit = self._refine_clock(candidate, lookback)
        profile = fit.profile() * self._nearness
        best = delay_profile.worthiest_delay(profile, delay_profile.window_worth(settings.channel_length))
        first = round(best)
        held = delay_profile.shifted(profile, first, delay_profile.size(settings.channel_length))
        fraction = delay_profile.sampling_offset(held, settings.waveform.rolloff is None)
        delays, log_p_noise = (
            self._delays_from(first - settings.first_delay),
            self._log_p_noise(fit, candidate.is_guess),
        )
        is_in_doubt = BEYOND_DOUBT < log_p_noise < _WORTH_REFINING
        # The search for the sampling phase costs more than tracking a short packet does.
        if is_in_doubt or (log_p_noise < _WORTH_REFINING and not settings.payload_length):
            fraction = self._best_sampling(clock, fit, 0, delays, fraction)
        if is_in_doubt:
            fit = SignatureFit(self._model, clock.after(fraction), fit.reference, lookback=lookback)
            log_p_noise = self._log_p_noise(fit, candidate.is_guess)
        window = fraction + round(best - fraction) - settings.first_delay
        profile = delay_profile.shifted(profile, window, delay_profile.size(settings.delays))
        is_short = not settings.waveform.has_long_code
        estimate = Estimate(
            candidate=candidate,
            clock=clock.after(window),
            rate_variance=drift.variance,
            profile=profile / (profile.max() + 1e-30),
            path_delay=delay_profile.strongest_delay(profile),
            soft=fit.soft,
            log_p_noise=log_p_noise,
            misfit=fit.misfit(delays),
            period_contrast=fit.period_contrast() if candidate.is_guess and is_short else math.inf,
            is_steady=not is_short or _is_steady(drift, fit),
            training_evidence=self._training_evidence(fit) if candidate.is_training else -math.inf,
        )
        return self._from_onset(estimate, candidate.onset) if candidate.onset else estimate

    def sampling_error(self, window: Clock, reference: np.ndarray, first_symbol: int) -> float:
        """The share of a chip by which a receiver's `window` should move, given the symbols from there on."""
        lead = (self._model.width - self._settings.delays) // 2
        clock = window.after(-lead)
        fit = SignatureFit(self._model, clock, reference, first_symbol=first_symbol)
        return self._best_sampling(clock, fit, first_symbol, self._delays_from(lead), 0)

    def _refine_clock(self, candidate: Candidate, lookback: int) -> tuple[Clock, Drift, SignatureFit]:
        n, reference = self._settings.spreading_gain, candidate.reference.astype(np.complex64)
        clock, count = candidate.clock.after(-self._lead), reference.size
        for passes in range(1, _PASSES + 1):
            fit = SignatureFit(self._model, clock, reference, lookback=lookback)
            drift, middle = measure_drift(self._settings, fit.responses, count, clock.step), count * n / 2
            clock = clock.after(middle)._replace(step=clock.step * (1 + drift.share)).after(-middle)
            # A drifting signal leaves the detector's fingers too soon to have shown it the carrier.
            cycles = _turn_between_parts(fit.responses) / count if passes > 1 else 0
            if passes == _PASSES or max(abs(drift.share) * n, abs(cycles)) * count < _CLOSE_ENOUGH:
                break
            clock = clock.retuned(cycles / n)
        wiped = fit.soft[lookback:] * reference.conj()
        return clock.retuned(nearby_line(wiped) / n), drift, fit

    def _log_p_noise(self, fit: SignatureFit, is_guess: bool) -> float:
        """Anywhere in one symbol period, over all the delays, carriers and clocks that are searched."""
        settings, count, n = self._settings, fit.reference.size, self._settings.spreading_gain
        cells = 2 * n * (1 + 6 * settings.reach * count) * (1 + 2 * settings.clock_range * count * n)
        enough = -math.inf if is_guess else min(BEYOND_DOUBT, clear_log_p(settings))
        return fit.log_p_noise(enough - math.log(cells)) + math.log(cells)

    def _training_evidence(self, fit: SignatureFit) -> float:
        settings, data = self._settings, fit.data()[: self._settings.training.size]
        training = settings.training[: data.size].astype(np.complex64)
        evidence = self._model.kernel.training_evidence(data, training, settings.waveform.symmetry)
        # A long code marks the start by itself.
        return (
            evidence if settings.waveform.has_long_code else min(evidence, alignment_evidence(data, training))
        )

    def _delays_from(self, first: int) -> list[int]:
        """Those of a receiver's window, and one more on either side."""
        first = min(max(first, -self._settings.delays), self._model.width)
        return list(range(max(first - 1, 0), min(first + self._settings.delays + 1, self._model.width)))

    def _best_sampling(
        self, clock: Clock, fit: SignatureFit, first_symbol: int, delays: list[int], guess: float
    ) -> float:
        """The share of a chip by which to move `clock` for the best SINR, which varies as a cosine.

        Where noise hides that variation, the `guess` stands. `fit` is that at `clock`.
        """
        offsets = np.arange(-1, 2) / 3
        early, late = (
            SignatureFit(
                self._model, clock.after(offset), fit.reference, first_symbol=first_symbol, taps=fit.taps
            )
            for offset in offsets[::2]
        )
        # A strong signal sets its own floor, which would hide what it gains.
        sinrs = [
            fit.reference.size * each.sinr(delays) * each.floor / (each.noise + fit.solver.floor / 8)
            for each in (early.solver, fit.solver, late.solver)
        ]
        harmonic = np.exp(2j * np.pi * offsets) @ sinrs
        variance = _SAMPLING_VARIANCE * (len(delays) * len(fit.taps) + np.mean(sinrs) / 5)
        best = float(np.angle(harmonic * abs(harmonic) / variance + np.exp(2j * np.pi * guess))) / (2 * np.pi)
        return best if math.isfinite(best) else guess

    def _from_onset(self, estimate: Estimate, onset: Onset) -> Estimate:
        """Moves the start to where the signal begins, among symbols that begin at the onset's `lookback`."""
        settings, n = self._settings, self._settings.spreading_gain
        run = present_run(estimate.soft, settings.framing.modulation, slice(onset.lookback, None))
        # A symbol that began over a chip before the limit belongs to the last burst, or is not all there.
        earliest = math.ceil((estimate.path.chips_until(onset.earliest) - 1) / n)
        first = max(run.start - onset.lead, onset.lookback + earliest, 0)
        soft = estimate.soft[first : run.stop][: settings.reference_length]
        # A sliding code breaks the guess into short runs, over which it has hardly moved.
        return estimate._replace(
            clock=estimate.clock.after((first - onset.lookback) * n), soft=soft, is_steady=False
        )


def _is_steady(drift: Drift, fit: SignatureFit) -> bool:
    """A code that slides slowly changes its paths. One that slides fast leaves a harmonic, at all delays."""
    return drift.steady_share > _STEADY_SHARE and 1 / (1 + max(fit.sparse_misfit(1), 0)) > _STEADY_SHARE


def _turn_between_parts(responses: np.ndarray) -> float:
    """In cycles over all the parts."""
    over_time = responses[:, :: delay_profile.STEPS].reshape(len(responses), -1).T
    return strongest_line(over_time, 0.5)[0] * len(responses)
