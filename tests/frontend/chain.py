"""Runs an emulated capture through the front end and the receiver, and scores what comes out."""

from typing import NamedTuple

import numpy as np
from gnuradio import jiorls
from gnuradio.jiorls.frontend.settings import split_keywords
from gnuradio.jiorls.uplink.score import Score

CHIP_RATE = 1e6
RADIO = {
    "samples_per_chip": 2.6,
    "pulse": "rrc:0.22",
    "clock_ppm": 50,
    "carrier_offset": 0.05,
    "start_delay": 4321.7,
}
PERFECT = {
    "samples_per_chip": 1,
    "pulse": "rect",
    "clock_ppm": 0,
    "carrier_offset": 0,
    "start_delay": 0,
    "intermediate_frequency": 0,
    "real_samples": False,
    "dc_offset": 0,
    "overflows": None,
}


class Burst(NamedTuple):
    sample: float
    frequency_hz: float
    blind: bool
    soft: np.ndarray


def uplink_with(**changes):
    return jiorls.Uplink(**RADIO | changes)


def keywords_for(uplink, *, trained=True, **changes):
    sample_rate = CHIP_RATE * uplink.samples_per_chip
    return {
        "num_antennas": uplink.num_antennas,
        "sample_rate": sample_rate,
        "chip_rate": CHIP_RATE,
        "code": uplink.codes[0],
        "training_sequence": uplink.training_sequences[0] if trained else None,
        "modulation": uplink.modulation,
        "pulse": uplink.pulse,
        "frequency_offset": uplink.intermediate_frequency * sample_rate,
    } | changes


def decode(keywords, *stretches):
    """The bursts in `stretches` of samples with declared gaps between them, and the front end's status."""
    for_front_end, for_receiver = split_keywords(keywords)
    front_end, receiver = jiorls.FrontEnd(**for_front_end), jiorls.Receiver(**for_receiver)
    starts, symbols, chips_seen = [], [np.empty(0, np.complex64)], []
    for samples in stretches:
        for chips, acquisition in front_end.process(samples) + front_end.flush():
            if acquisition:
                receiver.retrain(acquisition.blind)
                starts.append(acquisition)
                chips_seen.append(0)
            chips_seen[-1] += chips.shape[1]
            symbols.append(receiver.process(chips))
    edges = np.cumsum([count // len(front_end.code) for count in chips_seen[:-1]], dtype=int)
    parts = np.split(np.concatenate(symbols), edges) if starts else []
    return [Burst(*start, soft) for start, soft in zip(starts, parts, strict=True)], front_end.status()


def first_symbol(uplink, burst):
    """The sent symbol on one of whose paths the burst starts."""
    # Counted back from a later one, because it may start just before the signal or a gap.
    sample = burst.sample + (100 * uplink.spreading_gain + 1.5) * uplink.samples_per_chip
    return uplink.symbols_started(int(sample) + 1) - 101


def score(uplink, soft, first=0, *, skip=200, any_phase=False):
    """Of the symbols from `skip` on, if `soft` starts at symbol `first`."""
    soft, sent = soft[skip:], uplink.symbols(max(soft.size - skip, 0), max(first + skip, 0))[0]
    turns = [1, -1, 1j, -1j] if any_phase else [1]
    turn = max(turns, key=lambda turn: np.vdot(sent, soft * turn).real)
    return Score.of(soft * turn, sent, uplink.modulation)


def synchronised_score(uplink, count):
    """Of the same uplink with a perfect radio."""
    perfect = uplink.replace(**PERFECT)
    receiver = jiorls.Receiver(**split_keywords(keywords_for(perfect))[1])
    return score(perfect, receiver.process(perfect.generate(perfect.samples_for(count))))
