"""Clears one block after another, with the transform that suits the jammer."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable

import numpy as np

from .spectrogram import RARE_QUANTILE, Spectrogram
from .stft import MAX_SIZE

# A sweep of r cycles per sample squared fills the fewest cells at a size near 1 / sqrt(r). Size 1 is a pulse
# blanker. A sweep also shows at sizes near its own, so detection needs fewer.
SIZES = (1, 4, 8, 16, 32, 64, 128, 256, 512, MAX_SIZE)
_DETECTION_SIZES = (1, 8, 32, 128, 512, MAX_SIZE)
# What fills half of the time, such as data that cancel a pilot channel, is background.
_DETECTION_QUANTILE = 0.55
_JAMMER_RATIO = 1  # of its energy to all else
_CLICK_RATIO = 0.05  # the same for what is left, once a jammer is certain

_BLOCKS_PER_TRIAL = 3
_NEW_JAMMER_RISE = 2  # of what blanking leaves
_NEW_JAMMER_BLOCKS = 2  # The first of them may hold the old jammer too.

_PEAK_EXPONENT = 40  # Samples are scaled to peak here, so that single precision holds all their powers.
_MOST_EXPONENT = np.finfo(np.float32).maxexp - 2


class Blanker:
    """All sizes are tried on a new jammer, and when the chosen one leaves much more than it did. In between,
    they are tried one at a time."""

    def __init__(self, longest_pulse: int) -> None:
        self._longest_pulse, self._blocks = longest_pulse, 0
        self._detecting_size = self._size = SIZES[0]
        self._residue = 0.0  # the last block's energy over its predicted gain; 0 without a jammer

    def clear(self, samples: np.ndarray) -> np.ndarray | None:
        """`samples` (J, n), a block with its margins, without the jammer; None if there is none."""
        parts = np.ascontiguousarray(samples).view(np.float32)  # as NumPy before 1.23 needs
        _, exponent = math.frexp(max(parts.max(), -parts.min()))
        scale = np.float32(2.0 ** min(_PEAK_EXPONENT - exponent, _MOST_EXPONENT))
        scaled = (parts * scale).view(np.complex64) if samples.imag.any() else samples.real * scale
        spectrogram = functools.cache(lambda size: Spectrogram(scaled, size, self._longest_pulse))
        if not self._detects(spectrogram):
            self._residue = 0.0
            return None
        self._choose_size(spectrogram, spectrogram(1).energy / float(scale) ** 2)
        cleared = spectrogram(self._size).blanked()
        # A sweep that starts, stops or flies back leaves a click, which long frames spread too thin to see.
        if spectrogram(self._size).is_long:
            clicks = Spectrogram(cleared, 1, self._longest_pulse)
            cleared = clicks.blanked() if clicks.shows_jammer(_DETECTION_QUANTILE, _CLICK_RATIO) else cleared
        return np.asarray(cleared.view(np.float32) / scale).view(cleared.dtype)

    def _detects(self, spectrogram: Callable[[int], Spectrogram]) -> bool:
        likeliest = [self._size, self._detecting_size] if self._residue else []
        for size in dict.fromkeys([*likeliest, *_DETECTION_SIZES]):
            # Most of a wanted signal's single samples can be zero, as on a real carrier.
            quantile = _DETECTION_QUANTILE if size > 1 else RARE_QUANTILE
            if spectrogram(size).shows_jammer(quantile, _JAMMER_RATIO):
                self._detecting_size = size
                return True
        return False

    def _choose_size(self, spectrogram: Callable[[int], Spectrogram], energy: float) -> None:
        gain = functools.cache(lambda size: spectrogram(size).predicted_gain())
        if not self._residue or energy > _NEW_JAMMER_RISE * self._residue * gain(self._size):
            self._blocks = 0
        trial, wait = divmod(self._blocks, _BLOCKS_PER_TRIAL)
        if self._blocks < _NEW_JAMMER_BLOCKS:
            self._size = max(SIZES, key=gain)
        elif not wait:
            self._size = max(self._size, SIZES[trial % len(SIZES)], key=gain)
        self._residue, self._blocks = energy / max(gain(self._size), 1), self._blocks + 1
