"""The carrier, the pulse and the ±1 chips that explain a signature best.

The model is cyclic, so it is fitted to the signature's harmonics of the symbol rate: each is that of the
chips, times that of the pulse, times that of a few paths. Fits are compared by their description length.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage, signal

from ..products import vdot
from ..uplink.pulse import parse_pulse
from .signature import Signature, mean_symbol

FEWEST_CHIPS = 7
MOST_CHIPS = 4096
PULSES = "rect", "rrc:0.35", "rrc:0.15", "rrc:0.22", "rrc:0.5", "rrc:0.7"  # The first two serve the search.
_SHORTEST_PART = 31  # chips; shorter ones repeat within Walsh codes, or by chance
_MOST_CARRIERS = 4
_DELAY_STEPS = 16  # in a chip
_LONGEST_DELAY = 12  # chips either side of the strongest path
_MOST_PATHS = 6
_PATH_COST = 8.0  # nats of description for a path, and a quarter as many for each antenna's gain
_MODEL_ERROR = 0.01  # of the signature's energy, which no fit is expected to explain
_MOST_ITERATIONS = 8
_HOPELESS_SNR = 2.3  # of the chips, under which a fit is not pursued
_CLEAR_SNR = 30.0  # of the chips, from which the search ends early
_CLEAN_SHARE = 0.1  # of noise in a signature, over which the search is not widened
_WIDER_SEARCH = 5000  # chips in all the codes that a wider search tries, roughly
_SHORT_CODE = 128  # chips, roughly, up to which more lengths are tried


class Fit(NamedTuple):
    """Attributes:
    soft: the equalised chips, at an amplitude of about 1, from anywhere in the code.
    carrier: in cycles per symbol.
    response: (antennas, harmonics), of the pulse and the paths.
    delays: of the paths, in chips; the strongest is first.
    cost: the description length, in nats.
    """

    soft: np.ndarray
    carrier: float
    pulse: str
    response: np.ndarray
    delays: np.ndarray
    cost: float

    @property
    def chips(self) -> np.ndarray:
        return np.where(self.soft < 0, -1.0, 1.0)

    @property
    def repeats(self) -> int:
        """How many times one shorter code follows itself in the chips, with either sign."""
        size, chips = self.soft.size, self.chips
        divisors = (n for n in range(size // _SHORTEST_PART, 1, -1) if size % n == 0)
        return next((n for n in divisors if abs(np.mean(chips[size // n :] * chips[: -size // n])) > 0.8), 1)

    @property
    def snr(self) -> float:
        sizes = np.abs(self.soft)
        return float(sizes.mean() ** 2 / (sizes.var() + 1e-6))


def fit_chips(signature: Signature, lengths: Sequence[int] | None, pulses: Sequence[str]) -> Fit | None:
    """The best fit, unless `lengths` are given and its length is not among them.

    Other lengths are tried even then, since with enough paths a wrong length can fit fairly well.
    """
    centre, width = _occupied_band(signature)
    carriers = _carriers(signature, centre, width)
    harmonics = [
        _harmonics(signature.waveform, signature.margin, signature.period, each) for each in carriers
    ]
    ranked = _likely_lengths(harmonics[0], width) if harmonics else []
    few = 12 if width < _SHORT_CODE else 4

    def search(tried: Sequence[int], timings: Sequence[int], best: Fit | None = None) -> Fit | None:
        for carrier, own in zip(carriers, harmonics, strict=True):
            for length, pulse, timing in product(tried, pulses[:2], timings):
                fit = _fit(own, carrier, pulse, _first_chips(own, length, pulse, timing))
                best = fit if best is None or fit.cost < best.cost else best
            if best and best.snr > _CLEAR_SNR:
                break
        return best

    first = list(
        dict.fromkeys([*sorted(lengths or (), key=lambda n: [*ranked, n].index(n))[:few], *ranked[:few]])
    )
    best = search(first, [0])
    # Echoes can hide the chip rate's line and close the eye. A clean signature deserves a wider search.
    for tried, timings in (ranked[few : few**2], [0]), (first, [-2, 2]):
        if best and best.snr < _CLEAR_SNR and signature.noise_share < _CLEAN_SHARE:
            tried = tried[: max(int(_WIDER_SEARCH / width / len(timings)), 1)]
            best = search(tried, timings, best)
    if best and _is_oversampled(best.chips):
        shorter = search([n for n in ranked if n < 0.55 * best.soft.size][:few], [0])
        may_be_chance = best.soft.size < _SHORT_CODE / 2 and _run_unit(best.chips) == 1
        if shorter and shorter.snr > (best.snr / 2 if may_be_chance else _CLEAR_SNR / 3):
            best = shorter
    if best is None or (lengths is not None and best.soft.size not in lengths):
        return None
    own = harmonics[carriers.tolist().index(best.carrier)]
    return min((_fit(own, best.carrier, pulse, best.chips) for pulse in pulses), key=lambda fit: fit.cost)


def fitted_waveform(fit: Fit, period: float) -> np.ndarray:
    """(antennas, samples): the symbol that the fit describes, free of noise and of other users."""
    count, times = fit.response.shape[1], np.arange(round(period))
    harmonics = fit.response * fft.fft(fit.chips)[_indices(count) % fit.soft.size]
    lowest = np.exp(2j * np.pi * (fit.carrier - count // 2) * times / period)
    return signal.czt(harmonics, times.size, np.exp(2j * np.pi / period)) * lowest


def start_likelihoods(samples: np.ndarray, signature: Signature, fit: Fit, chips: np.ndarray) -> np.ndarray:
    """For each of the fit's `chips`, the log-likelihood that the symbols start with it.

    The mean symbol follows the code only between its own edges. Outside them the data differ.
    """
    period, length = signature.period, chips.size
    lead, size = math.ceil(1.5 * period), math.ceil(4 * period)
    wide = mean_symbol(samples, signature.starts - lead, signature.symbols.values, size)
    # Over four periods, the harmonics lie four times as close.
    harmonics = _harmonics(wide, lead, 4 * period, 4 * fit.carrier, 4 * fit.response.shape[1])
    impulse = fft.ifft(fft.ifftshift(fit.response, axes=1))
    half = impulse.shape[1] // 2
    first = int((np.abs(impulse) ** 2).sum(axis=0).argmax())
    padded = np.zeros((len(impulse), harmonics.shape[1]), complex)
    around = np.arange(-half, half) + (first + half) % (2 * half) - half
    padded[:, around] = impulse.take(around, axis=1, mode="wrap")
    soft = _equalised(harmonics, fft.fftshift(fft.fft(padded), axes=1), 4 * length)
    agreement = np.roll(soft * np.tile(chips, 4), length)[: 3 * length]
    sums = np.convolve(agreement, np.ones(length), "valid")[: 2 * length].reshape(2, length).max(axis=0)
    return 2 * fit.snr * sums * length / sums.max()


def _is_oversampled(chips: np.ndarray) -> bool:
    """Several chips in place of each can fit a distorted pulse better. Hardly any then stands alone."""
    changes = chips != np.roll(chips, 1)
    return bool(np.sum(changes & np.roll(changes, 1)) <= 0.05 * changes.sum())


def _run_unit(chips: np.ndarray) -> int:
    """The greatest common divisor of the lengths of the runs of equal chips."""
    return math.gcd(chips.size, *np.diff(np.flatnonzero(chips != np.roll(chips, 1))).tolist())


def _indices(count: int) -> np.ndarray:
    return np.arange(count) - count // 2


def _harmonics(waveform: np.ndarray, lead: int, period: float, carrier: float, count: int = 0) -> np.ndarray:
    """(antennas, count), around the carrier, of a waveform whose time 0 is its sample `lead`."""
    count = count or int(period) // 2 * 2
    cycles = (carrier + _indices(count)) / period
    step, first = np.exp(-2j * np.pi / period), np.exp(2j * np.pi * cycles[0])
    return signal.czt(waveform, count, step, first) * np.exp(2j * np.pi * cycles * lead)


def _occupied_band(signature: Signature) -> tuple[float, float]:
    """The middle and the width of 80% of the energy, in cycles per symbol."""
    size = 2 * signature.waveform.shape[1]
    total, noise = ((np.abs(fft.fft(each, size)) ** 2).sum(axis=0) for each in signature[:2])
    energy = np.maximum.accumulate(np.cumsum(fft.fftshift(total - noise)))
    low, high = np.interp(
        [0.1 * energy[-1], 0.9 * energy[-1]], energy, _indices(size) / size * signature.period
    )
    return (low + high) / 2, max(high - low, 1.0)


def _carriers(signature: Signature, centre: float, width: float) -> np.ndarray:
    """Real chips square to a line at twice the carrier. The symbols' own turn says where it can be."""
    order, turn, period = signature.symbols.order, signature.symbols.turn, signature.period
    reach = 0.4 * width + 2
    carriers = turn + np.arange(round((centre - reach) * order), round((centre + reach) * order)) / order
    size = fft.next_fast_len(2 * signature.waveform.shape[1])
    is_inside = np.abs(fft.fftfreq(size) * period - centre) < 0.7 * width + 2
    filtered = _principal(fft.ifft(fft.fft(signature.waveform, size) * is_inside))
    step, first = np.exp(-4j * np.pi / order / period), np.exp(4j * np.pi * carriers[0] / period)
    lines = np.abs(signal.czt(filtered**2, carriers.size, step, first))
    best = np.argsort(-lines)[:_MOST_CARRIERS]
    return carriers[best[lines[best] >= 0.5 * lines.max()]]


def _principal(rows: np.ndarray) -> np.ndarray:
    """The antennas' strongest combination."""
    return np.linalg.eigh(rows @ rows.conj().T)[1][:, -1].conj() @ rows


def _real_waveform(harmonics: np.ndarray, gains: np.ndarray, size: int) -> np.ndarray:
    """One period in `size` samples, filtered by `gains`, turned onto the real axis, and at unit power."""
    waveform = fft.ifft(_folded(_principal(harmonics * gains), size))
    real = (waveform * np.exp(-0.5j * np.angle(np.sum(waveform**2)))).real
    return real / (np.mean(real**2) ** 0.5 + 1e-30)


def _likely_lengths(harmonics: np.ndarray, width: float) -> list[int]:
    """The waveform is near ±1 once in each chip, which makes a line in its distance from there."""
    count = harmonics.shape[1]
    lengths = np.arange(
        max(FEWEST_CHIPS, int(0.5 * width)), min(MOST_CHIPS, 3.5 * width + 6, count) + 1
    ).astype(int)
    scores = np.zeros(lengths.size)
    for cutoff in (0.65, 0.9):
        gains = 1 / (1 + (_indices(count) / (cutoff * width + 1)) ** 8)
        waveform = _real_waveform(harmonics, gains, fft.next_fast_len(4 * count))
        lines = np.abs(fft.rfft((np.abs(waveform) - 1) ** 2)) ** 2
        scores += (lines / (ndimage.uniform_filter1d(lines, 41) + 1e-30))[lengths]
    return lengths[np.argsort(-scores)].tolist()


def _pulse_gains(pulse: str, count: int, length: int) -> np.ndarray:
    cycles = np.abs(_indices(count)) / length
    if (rolloff := parse_pulse(pulse)) is None:
        return np.sinc(cycles)
    return np.cos(np.pi / 2 * ((cycles - 0.5) / rolloff + 0.5).clip(0, 1))


def _folded(harmonics: np.ndarray, size: int) -> np.ndarray:
    """(..., size): the spectrum that they alias to, with `size` samples in a period."""
    count = harmonics.shape[-1]
    before = -(count // 2) % size
    padded = np.zeros((*harmonics.shape[:-1], -(-(before + count) // size) * size), harmonics.dtype)
    padded[..., before : before + count] = harmonics
    return padded.reshape(*harmonics.shape[:-1], -1, size).sum(axis=-2)


def _first_chips(harmonics: np.ndarray, length: int, pulse: str, timing: int) -> np.ndarray:
    """A matched filter's decisions, `timing` eighths of a chip from where the eye is most open."""
    gains = _pulse_gains(pulse, harmonics.shape[1], length)
    phases = _real_waveform(harmonics, gains, 8 * length).reshape(length, 8)
    return np.where(phases[:, (np.abs(phases).mean(axis=0).argmax() + timing) % 8] < 0, -1.0, 1.0)


def _fit(harmonics: np.ndarray, carrier: float, pulse: str, chips: np.ndarray) -> Fit:
    """Estimates the paths from the chips, and the chips from the paths, in turn."""
    count, length = harmonics.shape[1], chips.size
    gains = _pulse_gains(pulse, count, length)
    for iteration in range(_MOST_ITERATIONS):
        sent = fft.fft(chips)[_indices(count) % length] * gains
        channel, delays, cost = _paths(harmonics, sent, length)
        fit = Fit(
            _equalised(harmonics, channel * gains, length), carrier, pulse, channel * gains, delays, cost
        )
        if np.array_equal(fit.chips, chips) or (iteration and fit.snr < _HOPELESS_SNR):
            break
        chips = fit.chips
    return fit


def _paths(harmonics: np.ndarray, sent: np.ndarray, length: int) -> tuple[np.ndarray, np.ndarray, float]:
    """The channel, its delays and the cost, by orthogonal matching pursuit."""
    antennas, count = harmonics.shape
    size = fft.next_fast_len(_DELAY_STEPS * length)
    grid = fft.fftfreq(size) * length
    floor = _MODEL_ERROR * vdot(harmonics, harmonics).real + 1e-30
    rest, is_allowed = harmonics, np.ones(size, bool)
    best = np.zeros_like(harmonics), np.empty(0), math.inf
    for paths in range(1, min(_MOST_PATHS, length // 5) + 1):
        profile = (np.abs(fft.ifft(_folded(rest * sent.conj(), size))) ** 2).sum(axis=0)
        delays = np.r_[best[1], grid[(profile * is_allowed).argmax()]]
        is_allowed = np.abs(grid - delays[0]) < _LONGEST_DELAY
        ramps = np.exp(-2j * np.pi / length * np.outer(delays, _indices(count)))
        basis = ramps * sent
        weights = np.linalg.lstsq(basis.conj() @ basis.T, basis.conj() @ harmonics.T, rcond=1e-6)[0]
        channel = weights.T @ ramps
        rest = harmonics - channel * sent
        cost = harmonics.size * math.log(vdot(rest, rest).real + floor)
        cost += length * math.log(2) + paths * _PATH_COST * (1 + antennas / 4)
        if cost >= best[2]:
            break
        best = channel, delays, cost
    return best


def _equalised(harmonics: np.ndarray, response: np.ndarray, length: int) -> np.ndarray:
    """The least-squares real chips, regularised a little."""
    matched = _folded((harmonics * response.conj()).sum(axis=0), length)
    power = _folded((np.abs(response) ** 2).sum(axis=0), length)
    power = (power + np.roll(power[::-1], 1)) / 2
    return fft.ifft(matched / (power + 0.02 * power.mean() + 1e-30)).real
