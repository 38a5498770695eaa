#!/usr/bin/env python3
"""The packet link beside liquid-dsp's dsssframesync: packet loss against Eb/N0, and speed.

Each has its own transmitter, with BPSK, 64 chips a symbol, 2 samples a chip and one antenna. Eb is all the
energy of a burst over the bits of its payload. It needs libliquid-dev.
"""

from __future__ import annotations

import argparse
import ctypes
import functools
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from gnuradio import jiorls
from gnuradio.jiorls.link.frame import Frame
from gnuradio.jiorls.link.modulator import Modulator
from gnuradio.jiorls.link.receiver import LinkReceiver
from scipy import fft

BYTES, PULSE = 100, "rrc:0.25"  # the roll-off is liquid's
CODE, OTHER_CODE = (np.append(jiorls.spreading_code(f"gold:6:{index}"), 1) for index in (0, 9))
LEAD = 4000  # samples of noise and interference on either side of a burst, at least
MOST_OFFSET = 2e-4  # of the carrier, in cycles per sample
EBN0_DB = range(2, 31)
ENOUGH_LOST, TARGET_LOSS = 10, 0.1


class Ours:
    def __init__(self, coded: bool) -> None:
        self.name, self._coded = f"jiorls, {'coded' if coded else 'uncoded'}", coded
        self._frame = Frame(CODE, "bpsk")
        self._modulator = Modulator(self._frame.chips, 2, PULSE, 1)

    def transmit(self, payload: bytes) -> np.ndarray:
        return np.concatenate([*self._modulator.pieces(self._frame.symbols(payload, self._coded))])

    def receive(self, samples: np.ndarray, most: int) -> list[bytes]:
        link = LinkReceiver(
            codes=[self._frame.chips],
            num_antennas=1,
            sample_rate=2e6,
            chip_rate=1e6,
            center_frequency=0,
            pulse=PULSE,
        )
        link.process(samples)
        return [each.payload for each in link.collect()]


@functools.cache
def liquid_library() -> ctypes.CDLL:
    with tempfile.TemporaryDirectory() as folder:
        built, source = Path(folder) / "link.so", Path(__file__).with_suffix(".c")
        flags = "-O2 -march=native -Wall -Wextra -Werror -Wno-deprecated-declarations -shared -fPIC"
        subprocess.run(["cc", *flags.split(), source, "-o", built, "-lliquid"], check=True)
        return ctypes.CDLL(str(built))


class Liquid:
    def __init__(self, header_fec: str, fec: str) -> None:
        self.name, self._codes = f"liquid, {header_fec} + {fec}", (header_fec.encode(), fec.encode())

    def transmit(self, payload: bytes) -> np.ndarray:
        samples = np.zeros(2**19, np.complex64)
        return samples[
            : liquid_library().transmit(*self._codes, payload, BYTES, samples.ctypes, samples.size)
        ]

    def receive(self, samples: np.ndarray, most: int) -> list[bytes]:
        found, patience = np.zeros((most, BYTES), np.uint8), 2 * LEAD if most == 1 else samples.size
        arguments = samples.ctypes, samples.size, patience, found.ctypes, BYTES, most
        return list(map(bytes, found[: liquid_library().receive(self._codes[0], *arguments)]))


Link = Ours | Liquid
Interferer = Callable[[int, np.random.Generator], np.ndarray]


def turning(count: int, frequency: float, rng: np.random.Generator) -> np.ndarray:
    steps = np.arange(512)
    coarse = np.exp(2j * np.pi * (rng.random() + frequency * steps.size * np.arange(count // steps.size + 1)))
    return np.outer(coarse, np.exp(2j * np.pi * frequency * steps)).ravel()[:count].astype(np.complex64)


def noise(count: int, rng: np.random.Generator) -> np.ndarray:
    return rng.standard_normal(2 * count, np.float32).view(np.complex64) * 0.5**0.5


def tone(count: int, rng: np.random.Generator) -> np.ndarray:
    return turning(count, rng.uniform(-0.2, 0.2), rng)


def other_user(count: int, rng: np.random.Generator) -> np.ndarray:
    symbols = rng.choice(np.complex64([-1, 1]), count // 128 + 2)
    samples = np.concatenate([*Modulator(OTHER_CODE, 2, PULSE, 10**0.5).pieces(symbols)])
    return samples[rng.integers(128) :][:count] * turning(count, rng.uniform(-1, 1) * MOST_OFFSET, rng)


# Paths as {delay in chips: power in dB}, and what is added. The signal's power is 1.
CHANNELS: dict[str, tuple[dict[float, float], Interferer | None]] = {
    "White noise": ({0: 0}, None),
    "Three paths": ({0: 0, 1.5: -3, 4: -6}, None),
    "A tone as strong as the signal": ({0: 0}, tone),
    "Another user, 10 dB up": ({0: 0}, other_user),
}


def on_air(burst: np.ndarray, channel: str, ebn0_db: float, rng: np.random.Generator) -> np.ndarray:
    """With a random delay and carrier, and a random phase on each path."""
    paths, interferer = CHANNELS[channel]
    size, delay = fft.next_fast_len(burst.size + 3 * LEAD), LEAD + 128 * rng.random()
    response = sum(
        10 ** (db / 20) * fft.ifftshift(turning(size, -(delay + 2 * chips) / size, rng))
        for chips, db in paths.items()
    )
    samples = fft.ifft(fft.fft(burst, size) * response)
    energy = float(np.linalg.norm(burst)) ** 2
    samples *= energy**0.5 / np.linalg.norm(samples) * turning(size, rng.uniform(-1, 1) * MOST_OFFSET, rng)
    samples += noise(size, rng) * (energy / (8 * BYTES) / 10 ** (ebn0_db / 10)) ** 0.5
    return samples + interferer(size, rng) if interferer else samples


def loss_at(link: Link, channel: str, ebn0_db: float, packets: int, rng: np.random.Generator) -> float:
    sent = lost = 0
    while sent < packets and lost < ENOUGH_LOST:
        payload = rng.bytes(BYTES)
        found = link.receive(on_air(link.transmit(payload), channel, ebn0_db, rng), 1)
        if any(each != payload for each in found):
            raise RuntimeError(f"{link.name} delivered a wrong packet")
        sent, lost = sent + 1, lost + (not found)
    return lost / sent


def curve(link: Link, channel: str, packets: int, rng: np.random.Generator) -> dict[int, float]:
    """From the last Eb/N0 that loses all, in steps of 3 dB, to the first that loses none, in steps of 1."""
    start = next((db for db in EBN0_DB[::3] if loss_at(link, channel, db, 4, rng) < 1), EBN0_DB[-1])
    losses = {}
    for db in range(max(start - 2, EBN0_DB.start), EBN0_DB.stop):
        losses[db] = loss_at(link, channel, db, packets, rng)
        if not losses[db]:
            break
    return losses


def crossing(losses: dict[int, float]) -> str:
    """The Eb/N0 at which the loss first falls to the target, by linear interpolation."""
    for db, loss in losses.items():
        if loss <= TARGET_LOSS:
            before = losses.get(db - 1, 1)
            return f"{db - (TARGET_LOSS - loss) / (before - loss):.1f} dB"
    return "never"


def megasamples_per_second(links: list[Link], rng: np.random.Generator) -> None:
    print(f"\n{'Receiver, MS per CPU second':32}{'packets':>9}{'noise':>9}")
    for link in links:
        sent = [rng.bytes(BYTES) for _ in range(10)]
        busy = np.concatenate([on_air(link.transmit(each), "White noise", 25, rng) for each in sent])
        speeds = []
        for samples, expected in (busy, sent), (noise(2**20, rng), []):
            times = []
            for _ in range(3):
                start = time.process_time()
                if link.receive(samples, len(sent)) != expected:
                    raise RuntimeError(f"{link.name} did not decode the signal, so its speed means nothing")
                times.append(time.process_time() - start)
            speeds.append(samples.size / min(times) / 1e6)
        print(f"  {link.name:30}{speeds[0]:9.1f}{speeds[1]:9.1f}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--packets", type=int, default=20, help="at each Eb/N0, at most; 0 for speed alone")
    parser.add_argument("--seed", type=int, default=0)
    # Debian builds liquid without libfec, and so without convolutional codes.
    parser.add_argument(
        "--liquid",
        nargs="+",
        default=["none+none"],
        metavar="HEADER+PAYLOAD",
        help="its codes, as g2412+h128",
    )
    args = parser.parse_args()
    liquid = [Liquid(*codes.split("+")) for codes in args.liquid]
    links: list[Link] = [Ours(coded=True), Ours(coded=False), *liquid]
    for channel in CHANNELS if args.packets else []:
        print(f"\n{channel}: the Eb/N0 for a loss of {TARGET_LOSS:.0%}, then the loss at each Eb/N0")
        for link in links:
            losses = curve(link, channel, args.packets, np.random.default_rng(args.seed))
            points = "  ".join(f"{db}: {loss:.0%}" for db, loss in losses.items())
            print(f"  {link.name:30}{crossing(losses):>8}   {points}", flush=True)
    megasamples_per_second(links, np.random.default_rng(args.seed))


if __name__ == "__main__":
    main()
