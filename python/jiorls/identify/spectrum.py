"""A capture's spectrum, freed of interference, and the bands in which to look for a spread signal."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy import fft, ndimage, signal

FEWEST_SAMPLES = 1024
_BINS = 512  # of the spectrum in which bands are sought
_POWER_SPAN = 512  # samples in one measurement of the momentary power
_POWER_LIMIT = 4.0  # times the median power; stronger stretches are turned down to it
_TAPER = 0.02  # of the capture, so that a tone stays in few bins
_TONE_GROUP = 16  # bins that are averaged in the search for tones
_TONE_LEVEL = 20.0  # times the local median, which the ripple of a code's spectrum does not reach
_SKIRT_LEVEL = 2.0  # times the local median, down to which a tone is notched
_MOST_TONES = 8  # More are the lines of a code whose data seldom change.
_JAMMER_RATIO = 10.0  # between the antennas' principal powers, from which one direction is reported
_LEAST_DEFLECTION = 8.0  # standard deviations by which a band stands above the floor


class Band(NamedTuple):
    """In cycles per sample."""

    centre: float
    width: float


class Baseband(NamedTuple):
    """(antennas, count) samples around `centre`, at `rate` times the capture's sample rate."""

    samples: np.ndarray
    centre: float
    rate: float


class Spectrum:
    """One transform of the whole capture, white across the antennas and with its tones notched.

    Attributes:
        tones: their frequencies, in cycles per sample.
        directional_db: by how much one direction stood above the weakest, or 0 if by little.
        original_density: `density()` of the capture as it came.
    """

    def __init__(self, samples: np.ndarray) -> None:
        count = samples.shape[1]
        self.size = fft.next_fast_len(count)
        tapered = _limited(samples) * signal.windows.tukey(count, _TAPER).astype(np.float32)
        self._bins = fft.fft(tapered, self.size, overwrite_x=True)
        self.original_density = self.density()
        self.directional_db = self._whiten_antennas()
        self.tones = self._notch_tones()
        self._whiten_antennas()
        self.whole_band = Band(0.0, 1.0)
        if not samples.imag.any() and not self._is_at_baseband():
            self._bins[:, self.size // 2 :] = 0
            self.whole_band = Band(0.25, 0.5)
            self.tones = [tone for tone in self.tones if tone >= 0]

    def density(self) -> np.ndarray:
        """The mean power in equal parts of the spectrum, from 0 to the sample rate."""
        edges = self._edges()
        return np.add.reduceat(self._power(), edges[:-1], dtype=float) / np.diff(edges)

    def strongest_band(self) -> Band | None:
        """The one whose power stands out most from the floor, if any does."""
        density = self.density()
        if not density.any():
            return None
        excess = np.log(np.maximum(density, 1e-30) / _floor(density)).clip(0)
        deviation = (density.size / self._bins.size) ** 0.5
        excess -= 1.5 * deviation  # the distance from the floor, a low quantile, to the mean of noise
        widths = np.unique(np.geomspace(2, density.size, 48).astype(int))
        scores = np.array([ndimage.uniform_filter1d(excess, n, mode="wrap") * n**0.5 for n in widths])
        row, middle = np.unravel_index(scores.argmax(), scores.shape)
        if scores[row, middle] < _LEAST_DEFLECTION * deviation:
            return None
        if widths[row] > 0.9 * density.size:
            return self.whole_band
        centre = (middle + widths[row] % 2 / 2) / density.size
        # Half-power widths are found, and a chip's spectrum reaches a little further.
        return Band(wrapped(centre), min(1.2 * widths[row] / density.size, 1.0))

    def baseband(self, band: Band, oversampling: float) -> Baseband:
        """The band alone, sampled at about `oversampling` times its width."""
        kept = max(int(band.width * self.size) // 2, 1)
        size, centre = fft.next_fast_len(int(2 * kept * oversampling)), round(band.centre * self.size)
        bins = np.zeros((len(self._bins), size), np.complex64)
        offsets = np.arange(-kept, kept)
        bins[:, offsets] = self._bins.take(centre + offsets, axis=1, mode="wrap")
        samples = fft.ifft(bins, overwrite_x=True)
        samples /= samples.std() + np.finfo(np.float32).tiny
        return Baseband(samples, centre / self.size, size / self.size)

    def flatten(self, band: Band) -> None:
        """Turn the band down to the floor, so that what is in it hides nothing else."""
        density = self.density()
        is_inside = np.abs(wrapped((np.arange(density.size) + 0.5) / density.size - band.centre)) < band.width
        gains = np.where(is_inside, _floor(density) / np.maximum(density, _floor(density)), 1) ** 0.5
        self._bins *= np.repeat(gains.astype(np.float32), np.diff(self._edges()))

    def _is_at_baseband(self) -> bool:
        """Whether real samples hold a signal around 0 Hz, rather than one at an IF and its mirror image."""
        density = np.sqrt(self.density())
        return bool(
            density[: density.size // 32 + 1].mean() > np.median(density[density >= density.mean()] / 1.2)
        )

    def _edges(self) -> np.ndarray:
        return np.linspace(0, self.size, min(_BINS, self.size // 32) + 1).astype(int)

    def _power(self) -> np.ndarray:
        return (np.abs(self._bins) ** 2).sum(axis=0)

    def _whiten_antennas(self) -> float:
        parts = (part.astype(complex) for part in np.array_split(self._bins, 16, axis=1))
        powers, directions = np.linalg.eigh(sum(part @ part.conj().T for part in parts) / self.size)
        is_live = powers > 1e-9 * powers[-1]
        if not is_live.any():
            return 0.0
        powers, directions = powers[is_live], directions[:, is_live]
        self._bins = (directions.conj() / powers**0.5).T.astype(np.complex64) @ self._bins
        return float(10 * np.log10(ratio)) if (ratio := powers[-1] / powers[0]) > _JAMMER_RATIO else 0.0

    def _notch_tones(self) -> list[float]:
        groups = self.size // _TONE_GROUP
        power = self._power()[: groups * _TONE_GROUP].reshape(groups, -1).mean(axis=1)
        medians = local_medians(power, max(groups // 128, 32))
        levels = power / np.maximum(
            ndimage.maximum_filter1d(medians, 33, mode="wrap"), 0.1 * medians.mean() + 1e-12
        )
        labels, count = ndimage.label(ndimage.maximum_filter1d(levels, 5, mode="wrap") > _SKIRT_LEVEL)
        peaks = np.zeros(count + 1)
        np.maximum.at(peaks, labels, levels)
        threshold = _TONE_LEVEL
        if np.sum(peaks > threshold) > _MOST_TONES:
            threshold *= np.sort(peaks)[-_MOST_TONES - 1]
        notched = np.flatnonzero(peaks > threshold)
        is_notched = np.pad(
            np.repeat(np.isin(labels, notched), _TONE_GROUP), (0, self.size % _TONE_GROUP), "edge"
        )
        self._bins[:, is_notched] = 0
        centres = ((np.where(labels == label, power, 0).argmax() + 0.5) * _TONE_GROUP for label in notched)
        # A tone at 0 Hz lies at both ends.
        return sorted(
            {0.0 if min(at, self.size - at) < 2 * _TONE_GROUP else wrapped(at / self.size) for at in centres}
        )


def wrapped(cycles: Any) -> Any:
    return (cycles + 0.5) % 1 - 0.5


def local_medians(values: np.ndarray, span: int) -> np.ndarray:
    """Of successive spans, joined by straight lines: far quicker than a running median."""
    span = min(span, values.size)
    medians = np.median(values[: values.size // span * span].reshape(-1, span), axis=1)
    return np.interp(np.arange(values.size), (np.arange(medians.size) + 0.5) * span, medians)


def _floor(density: np.ndarray) -> float:
    return float(np.quantile(density[density > 0], 0.07)) if density.any() else 1.0


def _limited(samples: np.ndarray) -> np.ndarray:
    """At unit scale, without NaN, and with bursts of interference turned down."""
    samples = np.where(np.isfinite(samples).all(axis=0), samples, np.complex64(0))
    spans = np.arange(0, samples.shape[1], _POWER_SPAN)
    power = np.sum([np.add.reduceat(np.abs(row).astype(float) ** 2, spans) for row in samples], axis=0)
    if not np.any(power):
        return samples
    limit = _POWER_LIMIT * np.median(power[power > 0])
    gains = np.maximum(ndimage.maximum_filter1d(power, 3), limit) ** -0.5
    return samples * np.interp(np.arange(samples.shape[1]), spans + _POWER_SPAN / 2, gains).astype(np.float32)
