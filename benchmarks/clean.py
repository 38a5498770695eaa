"""The cleaner's speed, and what a weak signal loses to each kind of jammer. See docs/clean.md."""

from __future__ import annotations

import argparse
import time
from typing import NamedTuple

import numpy as np
from gnuradio import jiorls

SAMPLE_RATE = 4e6
ANTENNAS = 4
COUNT = 2**19  # samples in a run
INTEGRATION = 4096  # samples in one correlation
WANTED_DB = -20


class Scene(NamedTuple):
    jammers: int = 1
    jammer_db: float = 40
    echo_delays: tuple[int, ...] = ()  # samples; each echo is 6 dB down, from a direction of its own
    turns_per_second: float = 0  # of the jammer's phase between neighbouring antennas
    switch_period: int = 0  # samples that the jammer is off, and then on


SCENES = {
    "No jammer": Scene(jammers=0),
    "One, 10 dB": Scene(jammer_db=10),
    "One, 40 dB": Scene(),
    "One, 60 dB": Scene(jammer_db=60),
    "Two": Scene(jammers=2),
    "Three": Scene(jammers=3),
    "Four": Scene(jammers=4),
    "One, with echoes 1, 2, 4 and 5 samples late": Scene(echo_delays=(1, 2, 4, 5)),
    "One that moves by 1 turn a second": Scene(turns_per_second=1),
    "One that moves by 10 turns a second": Scene(turns_per_second=10),
    "One that is switched every 2 ms": Scene(switch_period=8000),
    "One that is switched every 40 ms": Scene(switch_period=160_000),
}


def noise(rng: np.random.Generator, *shape: int) -> np.ndarray:
    return rng.standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0] * np.float32(0.5**0.5)


def direction(rng: np.random.Generator) -> np.ndarray:
    return np.exp(2j * np.pi * rng.random((ANTENNAS, 1))).astype(np.complex64)


def capture(scene: Scene, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """The antennas' samples, and the wanted signal's chips."""
    rng, sample = np.random.default_rng(seed), np.arange(COUNT)
    chips = rng.choice(np.float32([-1, 1]), COUNT)
    samples = noise(rng, ANTENNAS, COUNT) + direction(rng) * chips * 10 ** (WANTED_DB / 20)
    for _ in range(scene.jammers):
        jammer = noise(rng, COUNT) * 10 ** (scene.jammer_db / 20)
        if scene.switch_period:
            jammer *= sample // scene.switch_period % 2
        gains = direction(rng)
        if scene.turns_per_second:
            turns = np.outer(np.arange(ANTENNAS), sample * scene.turns_per_second / SAMPLE_RATE)
            gains = gains * np.exp(2j * np.pi * turns)
        samples += gains * jammer
        for delay in scene.echo_delays:
            samples += direction(rng) * np.roll(jammer, delay) / 2
    return samples, chips


def loss_db(scene: Scene, seed: int) -> float:
    """Of a correlator's SNR, against antenna 0 without jammers."""
    samples, chips = capture(scene, seed)
    cleaner = jiorls.Cleaner(ANTENNAS)
    despread = (np.concatenate([cleaner.process(samples), cleaner.flush()]) * chips).reshape(-1, INTEGRATION)
    gains, noise_power = despread.mean(axis=1), despread.var(axis=1).mean()
    signal_power = max(np.mean(np.abs(gains) ** 2) - noise_power / INTEGRATION, 1e-9)
    return WANTED_DB - 10 * np.log10(signal_power / noise_power)


def cores() -> float:
    samples, cleaner = capture(Scene(), 0)[0], jiorls.Cleaner(ANTENNAS)
    start, rounds = time.process_time(), 16
    for piece in rounds * np.split(samples, 8, axis=1):
        cleaner.process(piece)
    seconds = time.process_time() - start
    if not cleaner.removed_db() > 35:
        raise RuntimeError("the jammer was not removed, so the speed means nothing")
    return seconds * SAMPLE_RATE / (rounds * COUNT)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=15, help="for each scene; 0 measures only the speed")
    runs = parser.parse_args().runs
    print(f"{ANTENNAS} antennas at {SAMPLE_RATE / 1e6:g} MS/s take {cores():.2f} of a core")
    for name, scene in SCENES.items() if runs else ():
        losses = [loss_db(scene, seed) for seed in range(runs)]
        print(f"| {name} | {np.median(losses):.1f} | {max(losses):.1f} |", flush=True)
