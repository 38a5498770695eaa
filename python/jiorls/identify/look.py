"""The search of one stretch of samples."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import fft

from ..excision.exciser import Exciser
from . import naming
from .chips import PULSES, Fit, fit_chips, fitted_waveform
from .code import Code, settle_code
from .confirmation import confirm
from .known import Known
from .period import OVERSAMPLING, Period, find_period, search_bands
from .rate_line import rate_line
from .results import SURE, Evidence, IdentifiedSignal
from .signature import Signature, extract, follow, replica
from .spectrum import Band, Baseband, Spectrum, wrapped

_MOST_BANDS = 3  # in a look
_MOST_PERIODS = 3  # in a band
_MOST_USERS = 12  # with one period
_MOST_FAILURES = 3  # in a row, after which a period is given up
_GUARD = 3.5  # the width that is kept for the pulse's skirts, over that of the band
_LEAST_COHERENCE = 0.4  # of a BPSK or QPSK constellation
_CLEAN_COHERENCE = 0.75  # from which it is taken to be one user's
_LEAST_CHIP_SNR = 2.5  # Decisions on Gaussian noise reach 1.75.
_OVERFIT = (
    35.0  # over the root of the code's length: the SNR that a fit to few chips gains by chance; empirical
)
_SAME_PERIOD = 2e-3  # the relative difference up to which two periods are one
_SAME_DATA = 0.6  # the correlation from which two users' symbols are the same


class Look:
    """The search of one stretch: band by band, period by period, and user by user from the strongest."""

    def __init__(
        self,
        samples: np.ndarray,
        first: int,
        known: Known,
        conditioning: dict[str, bool],
        progress: Callable[[str], object],
    ) -> None:
        self._samples, self._first, self._known = samples, first, known
        self._conditioning, self._progress = conditioning, progress
        self.signals: list[IdentifiedSignal] = []
        self.notes: list[str] = []
        self._sent: list[_Sent] = []
        progress("spectrum")
        if conditioning["swap_iq"]:
            samples = samples.imag + 1j * samples.real
        if conditioning["excise"]:
            exciser = Exciser(len(samples))
            samples = np.hstack([exciser.process(samples), exciser.flush()])
        self._spectrum = Spectrum(samples)
        self.density = self._spectrum.original_density

    def run(self) -> None:
        spectrum, known = self._spectrum, self._known
        if not self.density.any():
            self.notes.append("The samples are all zero.")
            return
        self.notes += [f"There is a tone at {tone * known.sample_rate:+.0f} Hz." for tone in spectrum.tones]
        if spectrum.directional_db:
            self.notes.append(f"One direction stands {spectrum.directional_db:.0f} dB above the weakest.")
        for attempt in range(_MOST_BANDS if known.frequency_offset is None else 1):
            strongest = spectrum.strongest_band()
            if attempt and strongest is None:
                break
            self._progress("period")
            if found := search_bands(spectrum, known.bands(strongest, spectrum.whole_band)):
                self._search_band(*found)
            if strongest and not self.signals:
                self._describe(strongest)
            if found and found[0] == spectrum.whole_band:
                break
            if strongest is None or strongest.width > spectrum.whole_band.width / 2:
                break
            spectrum.flatten(strongest)

    def _describe(self, band: Band) -> None:
        rate, baseband = (
            self._known.sample_rate,
            self._spectrum.baseband(Band(band.centre, min(1.5 * band.width, 1)), 2),
        )
        note = f"A band of about {band.width * rate:.0f} Hz stands out around {band.centre * rate:+.0f} Hz"
        if line := rate_line(baseband.samples[0], baseband.rate / band.width):
            note += f"; it is keyed {line * baseband.rate * rate:.6g} times a second"
        self.notes.append(f"{note}.")

    def _search_band(self, band: Band, first_period: Period) -> None:
        baseband = self._spectrum.baseband(Band(band.centre, min(_GUARD * band.width, 1.0)), 1.25)
        passband = np.abs(fft.fftfreq(baseband.samples.shape[1])) < band.width / baseband.rate / 2
        tried: list[float] = []
        period: Period | None = first_period
        while period and not any(math.isclose(period.samples, each, rel_tol=_SAME_PERIOD) for each in tried):
            tried.append(period.samples)
            if not self._search_period(baseband, passband, period) or len(tried) == _MOST_PERIODS:
                break
            self._progress("period")
            size = fft.next_fast_len(int(OVERSAMPLING * passband.sum()))
            bins = np.zeros((len(baseband.samples), size), np.complex64)
            kept = np.arange(-(passband.sum() // 2), passband.sum() // 2)
            bins[:, kept] = fft.fft(baseband.samples)[:, kept]
            period = find_period(fft.ifft(bins, overwrite_x=True), baseband.rate * size / passband.size)

    def _search_period(self, baseband: Baseband, passband: np.ndarray, period: Period) -> bool:
        """Takes each user out of the baseband in turn. Returns whether there was any."""
        samples, failures, before = baseband.samples, 0, len(self.signals)
        spacing = period.samples * baseband.rate
        for _ in range(_MOST_USERS):
            self._progress(f"code {len(self.signals) + 1}")
            filtered = fft.ifft(fft.fft(samples) * passband, overwrite_x=True)
            signature = extract(samples, filtered, spacing)
            if signature is None:
                break
            fit = self._fit(signature, baseband.rate)
            if fit and signature.symbols.coherence < _CLEAN_COHERENCE:
                # The signature may be a mixture of two users. The fit has only one of them.
                other = follow(samples, filtered, fitted_waveform(fit, signature.period), signature.period)
                if other and other.symbols.coherence > 1.1 * signature.symbols.coherence:
                    signature, fit = other, self._fit(other, baseband.rate)
            del filtered
            if fit and fit.repeats > 1 and self._known.spreading_gain is None:
                spacing /= fit.repeats
                continue
            if fit and self._examine(baseband, signature, fit, period):
                failures, spacing = 0, signature.period
            elif (failures := failures + 1) == _MOST_FAILURES:
                break
            samples -= replica(signature, samples.shape[1])
        if not self.signals:
            self.notes.append(
                f"Something repeats every {period.samples:.6g} samples, but no short code was confirmed."
            )
        return len(self.signals) > before

    def _fit(self, signature: Signature, rate: float) -> Fit | None:
        """None unless the signature is that of ±1 chips under BPSK or QPSK."""
        if signature.symbols.coherence < _LEAST_COHERENCE:
            return None
        pulses = [self._known.pulse] if self._known.pulse else PULSES
        fit = fit_chips(signature, self._known.lengths(signature.period / rate), pulses)
        return fit if fit and fit.snr > _LEAST_CHIP_SNR + _OVERFIT / fit.soft.size**0.5 else None

    def _examine(self, baseband: Baseband, signature: Signature, fit: Fit, period: Period) -> bool:
        """Adds the signal, if it has a new code to which the receiver locks."""
        known = self._known
        symbol_rate = known.sample_rate * baseband.rate / signature.period
        frequency_hz = (
            wrapped(baseband.centre + fit.carrier * symbol_rate / known.sample_rate) * known.sample_rate
        )
        code = settle_code(baseband.samples, signature, fit)
        sent = _Sent(
            code, signature.period / baseband.rate, signature.starts / baseband.rate, signature.symbols.values
        )
        if any(sent.is_trace_of(earlier) for earlier in self._sent):
            return False

        keywords: dict[str, Any] = self._conditioning | {
            "num_antennas": len(self._samples),
            "sample_rate": known.sample_rate,
            "chip_rate": float(f"{symbol_rate * fit.soft.size:.8g}"),
            "code": code.name if code.name and not code.shift else code.chips,
            "modulation": known.modulation or {2: "bpsk", 4: "qpsk"}[signature.symbols.order],
            "pulse": fit.pulse,
            "frequency_offset": round(float(frequency_hz), max(0, 4 - int(math.log10(symbol_rate)))),
        }
        offset = math.remainder((code.start + fit.delays[0]) / fit.soft.size, 1) * signature.period
        starts = (signature.starts[signature.symbols.values != 0] + offset) / baseband.rate
        confirmed = confirm(self._samples, keywords, starts, np.ptp(fit.delays))
        if confirmed is None:
            self.notes.append(
                f"There seemed to be {code.name or 'a code'} ({fit.soft.size} chips) "
                f"at {frequency_hz:+.0f} Hz and {keywords['chip_rate']:.7g} chips a second, "
                "but the receiver did not lock to it."
            )
            return False
        self._sent.append(sent)
        self.signals.append(
            IdentifiedSignal(
                chip_rate=keywords["chip_rate"],
                frequency_hz=keywords["frequency_offset"],
                modulation=keywords["modulation"],
                pulse=fit.pulse,
                chips=code.chips,
                name=code.name,
                shift=code.shift,
                lfsr=None if code.name else naming.shortest_lfsr(code.chips),
                confidence=code.confidence,
                sample=self._first + float(starts[1]),
                sinr_db=confirmed.sinr_db,
                keywords=confirmed.keywords,
                _evidence=Evidence(period, code.soft, signature.symbols.soft[:2000]),
            )
        )
        return True


class _Sent(NamedTuple):
    """A user's code and symbols, with times in the capture's samples."""

    code: Code
    period: float
    starts: np.ndarray
    values: np.ndarray

    def is_trace_of(self, earlier: _Sent) -> bool:
        """Whether this is what cancelling a user left, an echo of it, or a sidelobe of its spectrum."""
        if not math.isclose(self.period, earlier.period, rel_tol=_SAME_PERIOD):
            return False
        if self.code.chips.size != earlier.code.chips.size:
            return self._has_data_of(earlier)
        return self._has_chips_of(earlier) or (self.code.confidence < SURE and self._has_data_of(earlier))

    def _has_chips_of(self, other: _Sent) -> bool:
        # The products of neighbouring chips survive a shift by half of the chip rate, but for their sign.
        own, others = (fft.fft(each.code.chips * np.roll(each.code.chips, 1)) for each in (self, other))
        chance = 0.2 + 3.5 / own.size**0.5
        return bool(np.abs(fft.ifft(own * others.conj())).max() / own.size > min(chance, 0.99))

    def _has_data_of(self, other: _Sent) -> bool:
        own, others = (
            np.exp(1j * np.angle(each.values[1:] * each.values[:-1].conj())) for each in (self, other)
        )
        places = np.searchsorted(other.starts, self.starts[:-1])
        pairs = (np.corrcoef(own, others.take(places + step, mode="clip")) for step in (-1, 0))
        return any(abs(pair[0, 1]) > _SAME_DATA for pair in pairs)
