"""The cores that a link, colliding packets, a stream and a cell take. Prints Markdown."""

from __future__ import annotations

import argparse
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from gnuradio import blocks, gr, jiorls

LINK_RATE = 2e6
CHIP_RATE = 3.84e6
_PIECE = 2**15  # samples for each call
_LINK_SYMBOL_ENERGY = 0.25 * 62  # at the link's defaults
_RADIO = {"samples_per_chip": 2, "pulse": "rrc:0.35", "ebn0_db": 12}
_RATES = {"num_antennas": 2, "sample_rate": 2 * CHIP_RATE, "chip_rate": CHIP_RATE, "pulse": "rrc:0.35"}
_OWN_CLOCKS = {"max_user_delay": 3000, "carrier_spread": 0.05, "clock_spread_ppm": 20}


class Cost(NamedTuple):
    """In seconds for each second of signal."""

    cpu: float
    wall: float


def cost_of(action: Callable[[], object], seconds: float) -> Cost:
    cpu, wall = time.process_time(), time.perf_counter()
    action()
    return Cost((time.process_time() - cpu) / seconds, (time.perf_counter() - wall) / seconds)


def require(is_decoded: bool) -> None:
    if not is_decoded:
        raise RuntimeError("the signal was not decoded, so the speed means nothing")


def burst(payload: bytes) -> np.ndarray:
    top, transmitter, sink = gr.top_block(), jiorls.link_transmitter_c(), blocks.vector_sink_c()
    top.connect(transmitter, sink)
    transmitter.send(payload)
    transmitter.close()
    top.run()
    return np.array(sink.data(), np.complex64)


def link(
    antennas: int, count: int, packets: int, size: int, esn0_db: float, spread_db: float, hertz: float
) -> Cost:
    """`packets` of `size` bytes in `count` samples, with carriers and a search within ±`hertz`."""
    random = np.random.default_rng(0)
    samples = random.standard_normal((antennas, 2 * count), np.float32).view(np.complex64)
    samples *= np.sqrt(_LINK_SYMBOL_ENERGY / 2 / 10 ** (esn0_db / 10))
    for index in range(packets):
        sent = burst(random.bytes(size))
        last = count - sent.size
        start = random.integers(last) if antennas > 1 else index * last // packets
        gains = np.exp(2j * np.pi * random.random(antennas)) * 10 ** random.uniform(0, spread_db / 20)
        turns = 0.96 * random.uniform(-hertz, hertz) / LINK_RATE * np.arange(sent.size)
        samples[:, start : start + sent.size] += np.outer(gains, sent * np.exp(2j * np.pi * turns))
    top, store = gr.top_block(), blocks.message_debug()
    receiver = jiorls.link_receiver_c(sample_rate=LINK_RATE, num_antennas=antennas, search_range=hertz)
    for antenna, row in enumerate(samples):
        top.connect(blocks.vector_source_c(row), (receiver, antenna))
    top.msg_connect(receiver, "pdus", store, "store")
    cost = cost_of(top.run, count / LINK_RATE)
    require(0.95 * packets <= store.num_messages() <= packets)
    return cost


def paced_link() -> Cost:
    """Noise in pieces of 1024 samples, at a radio's pace, less the cost of the source and the throttle."""
    noise = np.random.default_rng(0).standard_normal(8_000_000, np.float32).view(np.complex64)
    costs = []
    for last in jiorls.link_receiver_c(sample_rate=LINK_RATE), blocks.null_sink(gr.sizeof_gr_complex):
        top, throttle = gr.top_block(), blocks.throttle(gr.sizeof_gr_complex, LINK_RATE)
        throttle.set_max_noutput_items(1024)
        top.connect(blocks.vector_source_c(noise), throttle, last)
        costs.append(cost_of(top.run, noise.size / LINK_RATE))
    return Cost(costs[0].cpu - costs[1].cpu, costs[0].wall)


def fed(receiver: Any, uplink: jiorls.Uplink, symbols: int, after_each: Callable[[Any], object]) -> Cost:
    samples = uplink.generate(uplink.samples_for(symbols))

    def feed() -> None:
        for first in range(0, samples.shape[1], _PIECE):
            after_each(receiver.process(samples[:, first : first + _PIECE]))
        after_each(receiver.flush())

    return cost_of(feed, samples.shape[1] / (2 * CHIP_RATE))


def require_symbols(uplink: jiorls.Uplink, user: int, pieces: Any, count: int) -> None:
    soft = np.concatenate(pieces)[:count]
    require(soft.size == count and np.mean(soft.real * uplink.symbols(count)[user].real <= 0) < 1e-3)


def stream() -> Cost:
    uplink, pieces = jiorls.Uplink(num_users=4, **_RADIO, **_OWN_CLOCKS), list[np.ndarray]()
    receiver = jiorls.IqReceiver(
        **_RATES, code=uplink.codes[0], training_sequence=uplink.training_sequences[0]
    )
    cost = fed(receiver, uplink, 240_000, pieces.append)
    require_symbols(uplink, 0, pieces, 239_000)
    return cost


def dense_packets() -> Cost:
    frame = {"training_length": 64, "training_period": 420, "gap_length": 100, "carrier_offset": 0.05}
    uplink, packets = jiorls.Uplink(num_users=1, **_RADIO, **frame), list[Any]()
    receiver = jiorls.IqReceiver(
        **_RATES, code=uplink.codes[0], training_sequence=uplink.training_sequences[0], payload_length=256
    )
    cost = fed(receiver, uplink, 300 * 420, lambda _: packets.extend(receiver.packets()))
    require(sum(packet.sinr_db > 8 for packet in packets) >= 297)
    return cost


def cell(passes: int | None) -> Cost:
    uplink, steps = jiorls.Uplink(num_users=4, **_RADIO, **_OWN_CLOCKS), list[Any]()
    codes = {"codes": uplink.codes, "training_sequences": uplink.training_sequences}
    cost = fed(jiorls.CellReceiver(**_RATES, **codes, passes=passes), uplink, 240_000, steps.append)
    for user, pieces in enumerate(zip(*steps, strict=True)):
        require_symbols(uplink, user, pieces, 239_000)
    return cost


CASES: dict[str, Callable[[], Cost]] = {
    "Link over ±50 kHz, idle": lambda: link(1, 6_000_000, 0, 0, 10, 0, 50e3),
    "The same with packets of 100 bytes, back to back": lambda: link(1, 6_600_000, 50, 100, 4, 0, 50e3),
    "Link at its defaults, idle, in a radio's small pieces": paced_link,
    "Link on two antennas, two packets of 16 bytes at a time": lambda: link(
        2, 1_800_000, 100, 16, 12, 20, 36.6e3
    ),
    "One stream among four users": stream,
    "Packets of 64 + 256 symbols, 100 symbols apart": dense_packets,
    "Four users who need no cancellation": lambda: cell(None),
    "Four users, two passes": lambda: cell(2),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--rounds", type=int, default=3, help="each figure is the median of so many (default 3)"
    )
    rounds = max(1, parser.parse_args().rounds)
    print("| Seconds for each second of signal | CPU | Wall clock |\n|---|---|---|")
    for label, case in CASES.items():
        cpu, wall = np.median([case() for _ in range(rounds)], axis=0)
        print(f"| {label} | {cpu:.2f} | {wall:.2f} |", flush=True)


if __name__ == "__main__":
    main()
