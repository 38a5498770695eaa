"""Why `jiorls decode` found nothing: tries the usual mistakes on the start of the recording."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..frontend.acquisition.candidate import FEWEST_SYMBOLS
from ..frontend.iq_receiver import IqReceiver, IqStatus
from ..frontend.settings import MAX_CLOCK_RANGE_PPM, Settings
from ..identify.period import search_bands
from ..identify.rate_line import rate_line
from ..identify.spectrum import FEWEST_SAMPLES, Spectrum

_MOST_SAMPLES, _MOST_SYMBOLS = 2**21, 4000  # that are tried; the first over all antennas
_WIDER_RANGE = 3.0  # cycles per symbol
_FEWEST_BLIND_CHIPS = 1024  # that a search from the code alone needs, roughly
_IDENTIFY = "`jiorls identify` recovers a short code, its chip rate and its carrier from the recording alone."
_NO_TRAINING = {"training_sequence": None, "payload_length": None}


def samples_to_try(settings: Settings) -> int:
    return int(min(_MOST_SAMPLES / settings.num_antennas, _MOST_SYMBOLS * settings.samples_per_symbol))


def why_nothing(
    keywords: dict[str, Any], settings: Settings, total: int, head: np.ndarray, is_real: bool
) -> tuple[str, str]:
    """What was searched, and advice. `head` is the first of the `total` samples."""
    symbols = total / settings.samples_per_symbol
    span = f"{settings.frequency_offset:.10g} ± {settings.reach * settings.symbol_rate:.6g} Hz"
    return f"no signal found in {symbols:.0f} symbol periods, at {span}", _advice(
        keywords, settings, symbols, head, is_real
    )


def _advice(
    keywords: dict[str, Any], settings: Settings, symbols: float, head: np.ndarray, is_real: bool
) -> str:
    needed = (
        max(settings.training.size, FEWEST_SYMBOLS)
        if settings.training.size
        else max(_FEWEST_BLIND_CHIPS // settings.spreading_gain, FEWEST_SYMBOLS)
    )
    if symbols < needed:
        return (
            f"The recording is too short, or the sample rate wrong: the search needs about {needed} symbols."
        )
    if not np.nan_to_num(head).any():
        return "The recording begins with nothing but zeros."
    for changes, advice in _suspicions(settings, head, is_real):
        try:
            trial = IqReceiver(**keywords | changes)
        except ValueError:
            continue
        trial.process(head)
        trial.flush()
        if (status := trial.status()).acquisitions and not status.share_in_lock < 0.5:
            return advice.format(**_measured(trial.settings, status))
    if is_real and not settings.frequency_offset:
        return f"The samples are real: if they are at an IF, give it as --frequency-offset.\n{_IDENTIFY}"
    return f"Check the code, the rates and the modulation, or widen --search-range.\n{_IDENTIFY}"


def _measured(settings: Settings, status: IqStatus) -> dict[str, float]:
    return {"hz": status.frequency_hz, "chip_rate": settings.chip_rate / (1 + 1e-6 * status.clock_ppm)}


def _suspicions(settings: Settings, head: np.ndarray, is_real: bool) -> Iterator[tuple[dict[str, Any], str]]:
    """Changes of keywords, and what it means if the signal is then found."""
    mend = "leave out" if settings.swap_iq else "add"
    if not is_real:
        yield (
            {"swap_iq": not settings.swap_iq},
            f"I and Q are swapped, which mirrors the spectrum: {mend} --swap-iq.",
        )
    wrong_rate = (
        "The signal is there at {chip_rate:.7g} chips a second: correct --chip-rate, or the sample rate."
    )
    for chip_rate in _likely_chip_rates(settings, head):
        yield {"chip_rate": chip_rate}, wrong_rate
    if settings.spreading_gain <= 64:
        yield {"clock_range_ppm": min(5 * settings.clock_range * 1e6 + 1000, MAX_CLOCK_RANGE_PPM)}, wrong_rate
    if settings.reach < _WIDER_RANGE and not settings.waveform.has_long_code:
        wider = {"search_range": min(_WIDER_RANGE * settings.symbol_rate, settings.sample_rate / 2)}
        yield (
            wider,
            "The signal is at {hz:+.0f} Hz: give that as --frequency-offset, or widen --search-range.",
        )
    if settings.training.size:
        blind = "The code is there, but not the training sequence: check it, or leave out --training."
        yield _NO_TRAINING, blind
    elif settings.waveform.symmetry == 2 and not settings.framing.pilot_period:
        yield {"modulation": "qpsk"}, "The signal is QPSK: add --modulation qpsk."


def _likely_chip_rates(settings: Settings, head: np.ndarray) -> list[float]:
    """From the period of a short code, or the keying rate of a long one."""
    if head.shape[1] < FEWEST_SAMPLES:
        return []
    spectrum, rates = Spectrum(head), []
    if settings.waveform.has_long_code:
        baseband = spectrum.baseband(spectrum.whole_band, 2)
        if line := rate_line(baseband.samples[0], baseband.rate * settings.samples_per_chip):
            rates.append(line * baseband.rate * settings.sample_rate)
    elif found := search_bands(spectrum, [spectrum.strongest_band() or spectrum.whole_band]):
        rates.append(settings.spreading_gain / found[1].samples * settings.sample_rate)
    return [rate for rate in rates if abs(rate / settings.chip_rate - 1) > settings.clock_range]
