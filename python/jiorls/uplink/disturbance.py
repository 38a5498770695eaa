"""What the antennas hear besides the users: thermal noise and a jammer."""

from __future__ import annotations

import math

import numpy as np

from ..kernel import _uplink
from ..waveform.constellation import BITS_PER_SYMBOL
from .channel import SECTOR_DEG, array_response
from .phase import TURN, fixed_point
from .radio import Radio
from .settings import FOR_EVER, Settings, overlaps, spans


class Disturbance:
    """Both are made at the radio's sample rate, so that they fill its band as real ones would."""

    def __init__(self, settings: Settings, spreading_gain: int, radio: Radio) -> None:
        self.settings, self._spreading_gain, self._radio = settings, spreading_gain, radio
        self._keys = settings.random("noise").bit_generator.random_raw(settings.num_antennas)
        angle, turns = settings.random("jammer").random(2)
        self._jammer = np.exp(2j * np.pi * turns) * array_response(SECTOR_DEG * angle, settings.num_antennas)
        self._jammed = [(0, FOR_EVER)]
        if settings.jammer_activity is not None:
            self._jammed = [
                (radio.symbol_start(start), radio.symbol_start(stop))
                for start, stop in spans("jammer_activity", settings.jammer_activity)
            ]

    @property
    def noise_power(self) -> float:
        """The variance per chip and antenna, where user 0's symbols have unit energy."""
        return 10 ** (-self.settings.ebn0_db / 10) / BITS_PER_SYMBOL[self.settings.modulation]

    def add_noise(self, samples: np.ndarray, first: int) -> None:
        # Taking the real part later folds the noise of the image band onto the signal.
        power = self.noise_power * self.settings.samples_per_chip / (2 if self.settings.real_samples else 1)
        if power:
            _uplink.add_noise(samples, self._keys, first % TURN, math.sqrt(power))

    def add_jammer(self, samples: np.ndarray, first: int) -> None:
        if self.settings.jammer_db is None:
            return
        amplitude = math.sqrt(10 ** (self.settings.jammer_db / 10) / self._spreading_gain)
        gains = (amplitude * self._jammer).astype(np.complex64)
        step = int(fixed_point(self.settings.jammer_frequency * self._radio.chips_per_sample))
        for part in overlaps(self._jammed, first, samples.shape[1]):
            jammed = np.ascontiguousarray(samples[:, part])
            _uplink.apply_tone(jammed, gains, (first + part.start) * step % TURN, step, add=True)
            samples[:, part] = jammed
