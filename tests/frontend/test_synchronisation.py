"""What a real radio costs, against the same uplink with a perfect one."""

import numpy as np
import pytest
from frontend.chain import CHIP_RATE, decode, keywords_for, score, synchronised_score, uplink_with


# The faster signal is followed in longer blocks.
@pytest.mark.parametrize("chip_rate", [1e4, 3.84e6])
def test_a_long_capture_is_within_a_decibel_of_perfect_synchronisation(chip_rate, seed):
    uplink, count = uplink_with(seed=seed), 100_000
    keywords = keywords_for(uplink, chip_rate=chip_rate, sample_rate=2.6 * chip_rate)
    (burst,), status = decode(keywords, uplink.generate(uplink.samples_for(count)))
    assert burst.soft.size == pytest.approx(count, abs=1)
    assert score(uplink, burst.soft).sinr_db > synchronised_score(uplink, count).sinr_db - 1
    assert status.clock_ppm == pytest.approx(50, abs=1)
    assert status.frequency_hz == pytest.approx(0.05 * chip_rate / 16, rel=0.01)


@pytest.mark.parametrize(
    ("changes", "loss_db"),
    [
        ({"modulation": "qpsk"}, 1),
        ({"carrier_offset": -0.14, "clock_ppm": -100}, 1),
        ({"samples_per_chip": 1.3}, 1),
        ({"samples_per_chip": 11.7, "pulse": "rrc:0.5"}, 1),
        ({"samples_per_chip": 4.888, "pulse": "rect"}, 1),
        # Samples that straddle two rectangular chips mix them for good.
        ({"samples_per_chip": 2, "pulse": "rect"}, 2.5),
        ({"samples_per_chip": 1, "pulse": "rect"}, 7),
        ({"samples_per_chip": 1, "pulse": "rect", "clock_ppm": 0, "start_delay": 777}, 1),
        ({"samples_per_chip": 4, "intermediate_frequency": -0.2}, 1),
        ({"samples_per_chip": 5.3, "intermediate_frequency": 0.23, "real_samples": True}, 1),
        ({"dc_offset": 30 + 20j}, 1),
        ({"antenna_phases_deg": "random", "num_antennas": 4}, 1),
        ({"near_far_db": 10}, 1.5),
        ({"jammer_db": 20}, 1),
        ({"doppler": 2e-4}, 1),
        ({"ebn0_db": 5}, 1),
        ({"num_antennas": 1, "num_users": 4}, 1),
        ({"spreading_gain": 8, "num_users": 4}, 1),
        ({"spreading_gain": 127, "num_users": 16}, 1),
    ],
    ids=str,
)
def test_every_symbol_from_the_training_on_comes_out(changes, loss_db, seed):
    uplink, count = uplink_with(seed=seed, **changes), 3000
    (burst,), _ = decode(keywords_for(uplink), uplink.generate(uplink.samples_for(count)))
    assert not burst.blind and count <= burst.soft.size <= count + 3
    assert score(uplink, burst.soft).sinr_db > synchronised_score(uplink, count).sinr_db - loss_db


def test_a_carrier_and_a_clock_that_wander_are_followed(seed):
    uplink, count = uplink_with(seed=seed, samples_per_chip=8, clock_ppm=0), 12_000
    samples = uplink.generate(uplink.samples_for(count))
    # The clock goes from 0 to 20 ppm, and the carrier moves by 2% of the symbol rate.
    times = np.arange(samples.shape[1])
    ramp = times**2 / (2 * times.size)
    samples = np.array([np.interp(times - 20e-6 * ramp, times, row) for row in samples])
    (burst,), status = decode(keywords_for(uplink), samples * np.exp(2j * np.pi * 0.02 / (8 * 16) * ramp))
    assert score(uplink, burst.soft).sinr_db > synchronised_score(uplink, count).sinr_db - 1.5
    assert status.frequency_hz == pytest.approx(0.07 * CHIP_RATE / 16, rel=0.1)


@pytest.mark.parametrize("seed", range(8))
def test_the_symbols_stay_in_step_through_fades(seed):
    uplink, count = uplink_with(seed=seed, doppler=3e-4, num_antennas=1, num_users=4), 10_000
    (burst,), _ = decode(keywords_for(uplink), uplink.generate(uplink.samples_for(count)))
    assert burst.soft.size == pytest.approx(count, abs=1)
