"""What a real radio does to the chips: pulse shape, sample clock, carrier and converter."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable

import numpy as np

from .. import checks
from ..kernel import _uplink
from .phase import TURN, fixed_point
from .pulse import parse_pulse, root_raised_cosine
from .scratch import Scratch
from .settings import Settings, real

_CHIP = 1 << _uplink.POSITION_BITS
_TABLE_PHASES = 256


class Radio:
    """Sample m is taken (m - `start_delay`) * `chips_per_sample` chips into the uplink.

    Chip n starts at time n if it is rectangular, and peaks there if it is a root-raised cosine.
    """

    def __init__(self, settings: Settings, spreading_gain: int) -> None:
        self.settings, self._spreading_gain = settings, spreading_gain
        self._scratch = Scratch()
        self._rolloff = parse_pulse(settings.pulse)
        self._step = round(_CHIP / (settings.samples_per_chip * (1 + 1e-6 * settings.clock_ppm)))
        self._origin = round(settings.start_delay * self._step)
        self.chips_per_sample = self._step / _CHIP

        frequency = (
            settings.intermediate_frequency + settings.carrier_offset / spreading_gain * self.chips_per_sample
        )
        if abs(frequency) > 0.5:
            raise ValueError(
                f"carrier_offset and intermediate_frequency add up to {frequency:g} cycles per sample, "
                "outside the sampled band"
            )
        if settings.real_samples and not 0 < abs(settings.intermediate_frequency) < 0.5:
            raise ValueError("real_samples needs an intermediate_frequency above 0 and below 0.5")
        self._carrier_step = int(fixed_point(frequency))
        try:
            dc_offset = checks.vector("dc_offset", [settings.dc_offset])[0]
        except ValueError:
            raise ValueError(f"dc_offset must be a finite number, not {settings.dc_offset!r}") from None
        checks.number("the size of dc_offset", abs(dc_offset), 0, 1e9)
        self._dc_offset = np.complex64(dc_offset)
        if settings.real_samples and self._dc_offset.imag:
            raise ValueError("dc_offset must be real with real_samples")
        self.antenna_gains(0)

    @property
    def is_chip_rate(self) -> bool:
        """Whether the samples are the chips themselves."""
        return self._rolloff is None and self._step == _CHIP and self._origin % _CHIP == 0

    def require_chip_clock(self) -> None:
        """Refuse the settings with which sample m would not be chip m."""
        plain = {"samples_per_chip": 1, "pulse": "rect", "start_delay": 0, "clock_ppm": 0}
        changed = [name for name, value in plain.items() if getattr(self.settings, name) != value]
        if self.settings.overflows is not None and len(self.settings.overflows):
            changed.append("overflows")
        if changed:
            raise ValueError(f"the channel alone gives one sample per chip; leave out {', '.join(changed)}")

    def symbol_start(self, symbol: int) -> int:
        """The sample nearest to the start of `symbol`."""
        return (symbol * self._spreading_gain * _CHIP + self._origin + self._step // 2) // self._step

    def symbols_started(self, sample: int) -> int:
        """How many symbols start before `sample`."""
        time = sample * self._step - self._origin - self._step // 2
        return max(0, -(-time // (self._spreading_gain * _CHIP)))

    def samples_covering(self, chips: int) -> int:
        """How many samples it takes to hold the first `chips` chips, with the tail of the last."""
        tail = 0 if self._rolloff is None else _pulse_table(self._rolloff).shape[1] // 2
        return -(-((chips + tail) * _CHIP + self._origin) // self._step)

    def sample(self, chips: Callable[[int, int], np.ndarray], first: int, count: int) -> np.ndarray:
        """`count` samples from `first` on, of the waveform whose chips are `chips(first, count)`."""
        chip, start = divmod(first * self._step - self._origin, _CHIP)
        if self.is_chip_rate:
            return chips(chip, count)
        samples = self._scratch(self.settings.num_antennas, count)
        needed = (start + count * self._step) // _CHIP + 1
        if self._rolloff is None:
            _uplink.sample_rectangular(samples, chips(chip, needed), start, self._step)
        else:
            table = _pulse_table(self._rolloff)
            taps = table.shape[1]
            _uplink.sample_shaped(
                samples, chips(chip + 1 - taps // 2, needed + taps), start, self._step, table
            )
        return samples

    def antenna_gains(self, overflows: int) -> np.ndarray | None:
        """The phase that each channel adds after so many overflows, as a gain; None if none does."""
        phases, antennas = self.settings.antenna_phases_deg, self.settings.num_antennas
        if phases is None:
            return None
        if isinstance(phases, str):
            checks.choice("antenna_phases_deg", phases, ["random"])
            phases = 360 * self.settings.random("phases", overflows).random(antennas)
        phases = real("antenna_phases_deg", checks.vector("antenna_phases_deg", phases))
        if phases.size != antennas:
            raise ValueError(f"antenna_phases_deg has {phases.size} phases, but num_antennas is {antennas}")
        return np.exp(1j * np.radians(phases)).astype(np.complex64)

    def mix(self, samples: np.ndarray, first: int, overflows: int) -> None:
        gains = self.antenna_gains(overflows)
        if gains is not None or self._carrier_step:
            gains = np.ones(len(samples), np.complex64) if gains is None else gains
            _uplink.apply_tone(
                samples, gains, first * self._carrier_step % TURN, self._carrier_step, add=False
            )

    def digitise(self, samples: np.ndarray) -> np.ndarray:
        if self.settings.real_samples:
            samples *= np.float32(math.sqrt(2))
        if self._dc_offset:
            samples += self._dc_offset
        return samples.real if self.settings.real_samples else samples


@functools.lru_cache(maxsize=8)
def _pulse_table(rolloff: float) -> np.ndarray:
    """The weights of the chips around a sample, for each of its positions between two chips."""
    taps = 32 if rolloff >= 0.2 else 128  # Smaller roll-offs ring for longer.
    times = np.linspace(0, 1, _TABLE_PHASES + 1)[:, None] + taps // 2 - 1 - np.arange(taps)
    return np.repeat(root_raised_cosine(times, rolloff)[..., None], 2, axis=-1).astype(np.float32)
