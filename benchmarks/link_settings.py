#!/usr/bin/env python3
"""Bit rate, sensitivity and CPU of the link, from its most robust settings to its fastest."""

from __future__ import annotations

import argparse
import time
from typing import Any

import numpy as np
from gnuradio import blocks, channels, gr, jiorls

RATE, OFFSET_HZ, CLOCK_ERROR = 2e6, 18.3e3, 20e-6  # 20 ppm at 915 MHz
SETTINGS = [
    ("gold:7:0", "bpsk", True),
    ("gold:5:0", "bpsk", True),
    ("barker:11", "qpsk", True),
    ("barker:7", "qpsk", False),
    ("barker:3", "qpsk", False),
]
SHORT, LONG = 100, 1500  # bytes: for the sensitivity, and for the bit rate and the CPU
TARGET_LOSS = 0.1


def on_air(settings: dict[str, Any], size: int, count: int, esn0_db: float, seed: int) -> np.ndarray:
    rng, top, sink = np.random.default_rng(seed), gr.top_block(), blocks.vector_sink_c()
    transmitter = jiorls.link_transmitter_c(amplitude=1, **settings)
    for _ in range(count):
        transmitter.send(rng.bytes(size))
    transmitter.close()
    noise = np.sqrt(2 * jiorls.spreading_code(settings["code"]).size / 10 ** (esn0_db / 10))
    channel = channels.channel_model(noise, OFFSET_HZ / RATE, 1 + CLOCK_ERROR, noise_seed=seed + 1)
    top.connect(transmitter, channel, sink)
    top.run()
    return np.array(sink.data(), np.complex64)


def received(settings: dict[str, Any], samples: np.ndarray) -> tuple[int, float]:
    """The packets, and the CPU seconds for each second of signal."""
    receiver = jiorls.link_receiver_c(
        sample_rate=RATE, code=settings["code"], modulation=settings["modulation"]
    )
    top = gr.top_block()
    top.connect(blocks.vector_source_c(samples), receiver)
    began = time.process_time()
    top.run()
    return receiver.status().delivered, (time.process_time() - began) * RATE / samples.size


def least_esn0_db(settings: dict[str, Any], count: int, seed: int) -> int:
    """In steps of 1 dB, from a level at which every setting loses too much."""
    esn0_db = (-2 if settings["coded"] else 6) + 3 * (settings["modulation"] == "qpsk")
    while received(settings, on_air(settings, SHORT, count, esn0_db, seed))[0] < (1 - TARGET_LOSS) * count:
        esn0_db += 1
    return esn0_db


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--packets", type=int, default=30, help="at each level")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    noise = np.random.default_rng(args.seed).standard_normal(int(2 * RATE), np.float32).view(np.complex64)
    for code, modulation, coded in SETTINGS:
        settings, chips = (
            {"code": code, "modulation": modulation, "coded": coded},
            jiorls.spreading_code(code).size,
        )
        esn0_db, count = least_esn0_db(settings, args.packets, args.seed), max(200 // chips, 1)
        busy = on_air(settings, LONG, count, esn0_db + 6, args.seed)
        print(
            f"{code:10} {modulation} {'coded  ' if coded else 'uncoded'} "
            f"{8 * LONG * count * RATE / busy.size / 1e3:5.1f} kbit/s, Es/N0 {esn0_db:2} dB, "
            f"C/N0 {esn0_db + 10 * np.log10(RATE / 2 / chips):.0f} dB-Hz, "
            f"{received(settings, noise)[1]:.2f} cores idle, {received(settings, busy)[1]:.2f} busy",
            flush=True,
        )


if __name__ == "__main__":
    main()
