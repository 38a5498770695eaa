#!/usr/bin/env python3
"""Packets delivered against load, when senders share one code and pay no heed to each other."""

from __future__ import annotations

import argparse
import time
from typing import NamedTuple

import numpy as np
from gnuradio.jiorls.link.frame import TRAINING_LENGTH, Frame
from gnuradio.jiorls.link.modulator import Modulator
from gnuradio.jiorls.link.receiver import LinkReceiver
from gnuradio.jiorls.uplink.pulse import root_raised_cosine
from matplotlib.figure import Figure
from scipy import signal

RATE, CODE, ROLLOFF, SYMBOL = 2e6, "gold:5:0", 0.35, 62  # SYMBOL is in samples
PAYLOAD_BYTES = 16
WEAKEST_ESN0_DB, POWER_SPREAD_DB = 12, 20  # on each antenna
MOST_OFFSET_HZ = 18e3  # 20 ppm at 915 MHz
LOADS = 1, 2, 4, 8, 12, 16  # frames on the air, on average
ANTENNAS = 1, 2, 4
FRAME = Frame(CODE, "bpsk")
MODULATOR = Modulator(FRAME.chips, 2, f"rrc:{ROLLOFF}", 1)
SYMBOLS = FRAME.symbols(bytes(PAYLOAD_BYTES), True).size


class Sent(NamedTuple):
    payload: bytes
    start: float  # sample
    gains: np.ndarray
    carrier: np.ndarray


def on_air(rng: np.random.Generator, antennas: int, load: float, count: int) -> tuple[np.ndarray, list[Sent]]:
    """The starts are random on a circle, so that the load is even. The ends are given twice."""
    size, period, sent = MODULATOR.length(SYMBOLS), round(count * SYMBOLS * SYMBOL / load), []
    air = np.zeros((antennas, period), np.complex64)
    for start in rng.uniform(0, period, count):
        payload, level = rng.bytes(PAYLOAD_BYTES), 10 ** (rng.uniform(0, POWER_SPREAD_DB) / 20)
        burst = np.concatenate([*MODULATOR.pieces(FRAME.symbols(payload, True))])
        delayed = signal.fftconvolve(burst, fractional_delay(start % 1), "same")
        gains = level * np.exp(2j * np.pi * rng.random(antennas))
        carrier = np.exp(2j * np.pi * rng.uniform(-1, 1) * MOST_OFFSET_HZ / RATE * np.arange(size))
        air[:, (int(start) + np.arange(size)) % period] += np.outer(gains, delayed * carrier)
        sent.append(Sent(payload, start + size, gains, carrier))
    noise = rng.standard_normal((antennas, 2 * period), np.float32).view(np.complex64)
    air += noise * np.float32(np.sqrt(SYMBOL / 2 / 10 ** (WEAKEST_ESN0_DB / 10)))
    return np.pad(air, ((0, 0), (size, 2 * size)), "wrap"), sent


def fractional_delay(samples: float) -> np.ndarray:
    times = np.arange(-12, 13) - samples
    return np.sinc(times) * np.cos(np.pi * times / 26) ** 2


def by_link(air: np.ndarray, passes: int) -> set[bytes]:
    link = LinkReceiver(
        codes=[CODE],
        num_antennas=len(air),
        sample_rate=RATE,
        chip_rate=RATE / 2,
        pulse=f"rrc:{ROLLOFF}",
        passes=passes,
    )
    link.process(air)
    link.flush()
    return {each.payload for each in link.collect()}


def by_correlator(air: np.ndarray, sent: list[Sent]) -> set[bytes]:
    """At its best: it is told each packet's start, carrier and gains, and has the same Viterbi decoder."""
    found, is_data = set(), FRAME.framing.known(TRAINING_LENGTH, SYMBOLS - TRAINING_LENGTH) == 0
    for each in sent:
        beam = each.gains.conj() @ air[:, int(each.start) :][:, : each.carrier.size] * each.carrier.conj()
        pulse = root_raised_cosine((np.arange(-16, 17) + each.start % 1) / 2, ROLLOFF)
        chips = signal.fftconvolve(beam, pulse, "same")[MODULATOR.delay :: 2][: SYMBOLS * FRAME.chips.size]
        llrs = (chips.reshape(SYMBOLS, -1) @ FRAME.chips.conj()).real[TRAINING_LENGTH:][is_data]
        if (fields := FRAME.read_header(llrs)) and (payload := FRAME.read_payload(fields, llrs)):
            found.add(payload)
    return found


def plot(shares: dict[tuple[int, str], list[float]], path: str) -> None:
    figure = Figure(figsize=(10, 3.6), layout="constrained")
    panels = dict(zip(ANTENNAS, figure.subplots(1, len(ANTENNAS), sharey=True), strict=True))
    for (antennas, name), values in shares.items():
        panels[antennas].plot([0, *LOADS], [0, *np.multiply(LOADS, values)], "o-", markersize=4, label=name)
    for antennas, panel in panels.items():
        panel.plot([0, LOADS[-1]], [0, LOADS[-1]], ":", color="grey", label="All that were sent")
        panel.set(title=f"{antennas} antenna{'s' * (antennas > 1)}", xlabel="Packets sent in a frame's time")
        panel.grid(alpha=0.3)
    panels[1].set_ylabel("Packets delivered in a frame's time")
    panels[1].legend()
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--packets", type=int, default=120, help="at each point")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--plot", metavar="FILE.png")
    args = parser.parse_args()
    shares: dict[tuple[int, str], list[float]] = {}
    for antennas in ANTENNAS:
        for load in LOADS:
            rng = np.random.default_rng([args.seed, antennas, load])
            air, sent = on_air(rng, antennas, load, args.packets)
            line, payloads = f"J={antennas}, load {load:2}:", {each.payload for each in sent}
            for name, passes in {"Link, 3 passes": 3, "Link, 1 pass": 1, "Correlator": 0}.items():
                began = time.process_time()
                found = by_link(air, passes) if passes else by_correlator(air, sent)
                assert found <= payloads, "a packet came out that was never sent"
                shares.setdefault((antennas, name), []).append(len(found) / len(sent))
                cores = (time.process_time() - began) * RATE / air.shape[1]
                line += f"  {name} {len(found) / len(sent):4.0%}" + f" ({cores:.1f} cores)" * (passes > 0)
            print(line, flush=True)
    if args.plot:
        plot(shares, args.plot)


if __name__ == "__main__":
    main()
