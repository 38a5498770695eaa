"""Frames on the air, for the sniffer's tests and its benchmark."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from gnuradio import jiorls
from scipy import fft, ndimage

CHIP_RATES = {"802.15.4": 2e6, "802.11b": 11e6}
FCS_BYTES = {"802.15.4": 2, "802.11b": 4}
ECHOES = ((0, 0), (1.3, -2), (2.6, -5))  # chips, dB
_TAIL = 256  # samples for echoes and filters to die away in


@dataclass
class Scene:
    """Frames of power 1, each with a carrier, a delay and a channel of its own."""

    standard: str = "802.15.4"
    sample_rate: float = 4e6
    antennas: int = 1
    seed: int = 0

    def __post_init__(self):
        self.rng = np.random.default_rng(self.seed)
        self.samples = np.zeros((self.antennas, 0), np.complex64)
        self.sent, self.starts, self.carriers = [], [], []

    def add(self, data, start, carrier_hz=0.0, power_db=0.0, paths=((0, 0),), clock_ppm=0.0, **form):
        """A frame of `data` from sample `start` on. Returns where it ends."""
        # Made at a multiple of the rate and then filtered, as by a radio.
        factor = int(np.ceil(4 * CHIP_RATES[self.standard] / self.sample_rate))
        rate = factor * self.sample_rate
        wave = jiorls.modulate_frame(self.standard, data, sample_rate=rate / (1 + clock_ppm * 1e-6), **form)
        size = factor * fft.next_fast_len(wave.size // factor + _TAIL)
        hz = fft.fftfreq(size, 1 / rate)
        delays, powers = np.array(paths, float).T
        seconds = delays / CHIP_RATES[self.standard] + start % 1 / self.sample_rate
        gains = self.gains(len(paths)) * np.sqrt(10 ** (powers / 10) / np.sum(10 ** (powers / 10)))
        wave = wave * np.exp(2j * np.pi * carrier_hz / rate * np.arange(wave.size))
        spectra = gains @ np.exp(-2j * np.pi * np.outer(seconds, hz)) * fft.fft(wave, size)
        spectra *= abs(hz) < self.sample_rate / 2
        self.mix(fft.ifft(spectra)[:, ::factor] * 10 ** (power_db / 20), int(start))
        self.sent.append(data)
        self.starts.append(start)
        self.carriers.append(carrier_hz)
        return start + wave.size / factor

    def add_many(self, count, length, gap_seconds=300e-6, most_carrier_hz=150e3, offset_hz=0.0, **keywords):
        """Frames of `length` random bytes, one after the other."""
        end = 0
        for _ in range(count):
            start = end + gap_seconds * self.sample_rate * self.rng.uniform(1, 1.1)
            carrier_hz = offset_hz + self.rng.uniform(-most_carrier_hz, most_carrier_hz)
            end = self.add(self.rng.bytes(length), start, carrier_hz, **keywords)
        return self

    def mix(self, rows, first=0):
        missing = first + rows.shape[1] - self.samples.shape[1]
        if missing > 0:
            self.samples = np.pad(self.samples, [(0, 0), (0, missing)])
        self.samples[:, first : first + rows.shape[1]] += rows

    def gains(self, columns=1):
        return np.exp(2j * np.pi * self.rng.random((self.antennas, columns)))

    def noise(self, rows):
        size = rows, 2 * self.samples.shape[1]
        return self.rng.standard_normal(size, np.float32).view(np.complex64) * np.float32(0.5**0.5)

    def add_noise(self, ebn0_db, bit_rate=None):
        """At each antenna. The bit rate is by default the standard's lowest."""
        bit_rate = bit_rate or (250e3 if self.standard == "802.15.4" else 1e6)
        self.mix(self.noise(self.antennas) * (self.sample_rate / bit_rate / 10 ** (ebn0_db / 10)) ** 0.5)
        return self

    def add_interference(self, kind, power_db):
        """From one direction, in bursts of 0.2 to 2 ms that fill half of the time."""
        count = self.samples.shape[1]
        lengths = self.rng.uniform(0.2e-3, 2e-3, int(count / self.sample_rate / 0.2e-3) + 1)
        burst = np.searchsorted(np.cumsum(lengths * self.sample_rate), np.arange(count))
        if kind == "wideband":
            wave = self.noise(1)[0]
        else:
            hz = self.rng.uniform(-0.4, 0.4, lengths.size)[burst] * CHIP_RATES[self.standard]
            if kind == "bluetooth":
                hz += 250e3 * self._gaussian_bits(count)
            wave = np.exp(2j * np.pi * np.cumsum(hz / self.sample_rate))
        self.mix(self.gains() * (wave * (burst % 2) * 10 ** (power_db / 20)))
        return self

    def _gaussian_bits(self, count):
        """1 Mbit/s, with BT = 0.5."""
        step = self.sample_rate / 1e6
        bits = self.rng.choice([-1.0, 1.0], int(count / step) + 1)[(np.arange(count) / step).astype(int)]
        return ndimage.gaussian_filter1d(bits, 0.265 * step)

    def sniffer(self, **keywords):
        shared = dict(standard=self.standard, sample_rate=self.sample_rate, num_antennas=self.antennas)
        return jiorls.Sniffer(**shared, **keywords)

    def frames(self, **keywords):
        sniffer = self.sniffer(**keywords)
        return sniffer.process(self.samples) + sniffer.flush()

    def data_of(self, frames):
        return [frame.payload[: -FCS_BYTES[self.standard]] for frame in frames]

    def share_received(self, **keywords):
        received = Counter(self.data_of(self.frames(**keywords)))
        assert not received - Counter(self.sent), "a frame came out that was not sent"
        return sum(received.values()) / len(self.sent)
