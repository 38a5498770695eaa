"""The edges of what the chain follows, as docs/synchronisation.md states them."""

import numpy as np
import pytest
from frontend.chain import (
    CHIP_RATE,
    decode,
    first_symbol,
    keywords_for,
    results,
    score,
    synchronised_score,
    uplink_with,
)
from gnuradio import jiorls
from gnuradio.jiorls.files.symbols import load_code

ALONE = {"num_users": 1, "num_antennas": 1, "path_powers_db": [0], "path_delays": [[0]]}
PILOTS = {"pilot_length": 8, "pilot_period": 100}


def only_burst(uplink, count, samples=None, **options):
    samples = uplink.generate(uplink.samples_for(count)) if samples is None else samples
    (burst,), status = decode(keywords_for(uplink, **options), samples)
    assert not burst.blind and burst.soft.size == pytest.approx(count, abs=3)
    return burst.soft[:count], status


def pilots_of(uplink):
    return {"pilot_sequence": uplink.pilot_sequences[0], "pilot_period": uplink.pilot_period}


@pytest.mark.parametrize("kind", ["tone", "wideband"])
def test_a_jammer_40_decibels_up_is_nulled_from_the_first_symbol(kind, seed):
    uplink = uplink_with(seed=seed, num_antennas=4, num_users=1, jammer_db=40, jammer_kind=kind)
    assert score(uplink, only_burst(uplink, 1200)[0]).ber < 0.002


def test_strong_users_with_their_own_delays_carriers_and_clocks(seed):
    uplink = uplink_with(
        seed=seed, near_far_db=20, max_user_delay=16, carrier_spread=0.05, clock_spread_ppm=5
    )
    assert score(uplink, only_burst(uplink, 2000)[0]).ber < 0.02


def test_an_echo_20_chips_late_adds_its_power(seed):
    paths = {"path_powers_db": [0, 0], "path_delays": [[0, 20]], "channel_length": 24}
    uplink = uplink_with(seed=seed, num_users=1, ebn0_db=6, **paths)
    soft, _ = only_burst(uplink, 3000, channel_length=24)
    assert score(uplink, soft, skip=1000).sinr_db > 6 + 3 - 1.5


@pytest.mark.parametrize("skew_chips", [3.5, 9, 30])
def test_a_skewed_antenna_does_no_harm(skew_chips, seed):
    uplink = uplink_with(seed=seed, **ALONE | {"num_antennas": 2}, samples_per_chip=2, ebn0_db=9)
    samples = uplink.generate(uplink.samples_for(2000))
    samples[1] = np.roll(samples[1], int(2 * skew_chips))
    bursts, _ = decode(keywords_for(uplink), samples)
    assert score(uplink, bursts[0].soft[:1990]).sinr_db > 8 and bursts[0].soft.size > 1990


@pytest.mark.parametrize(("modulation", "esn0_db", "most_ber"), [("bpsk", -2, 0.15), ("qpsk", 3, 0.1)])
def test_the_levels_of_a_coded_link(modulation, esn0_db, most_ber, seed):
    ebn0_db = esn0_db - 3 * (modulation == "qpsk")
    uplink = uplink_with(seed=seed, **ALONE, **PILOTS, modulation=modulation, ebn0_db=ebn0_db)
    soft, _ = only_burst(uplink, 5000, **pilots_of(uplink))
    assert score(uplink, soft).ber < most_ber


def test_a_deep_fade_keeps_the_count_and_the_pilots_restore_the_sign(seed):
    uplink = uplink_with(seed=seed, **ALONE, **PILOTS, ebn0_db=np.inf)
    samples = uplink.generate(uplink.samples_for(5000))
    # The gain goes through zero at symbol 2000, and comes back negative.
    samples *= np.tanh((uplink.samples_for(2000) - np.arange(samples.size)) / uplink.samples_for(300)) ** 3
    samples += np.random.default_rng(seed).normal(0, 0.25, 2 * samples.size).view(complex)
    soft, status = only_burst(uplink, 5000, samples, **pilots_of(uplink))
    assert score(uplink, soft, skip=3200).ber < 0.002 and 0.7 < status.share_in_lock < 0.97


@pytest.mark.parametrize("ramp", [3e-5, -1e-4])
def test_a_carrier_ramp(ramp, seed):
    uplink = uplink_with(seed=seed, **ALONE, user_carrier_ramps=ramp)
    soft, status = only_burst(uplink, 6000)
    assert score(uplink, soft).ber < 0.001
    assert status.frequency_hz * 16 / CHIP_RATE == pytest.approx(0.05 + 6000 * ramp, abs=2500 * abs(ramp))


@pytest.mark.parametrize("step", [0.01, -0.1])
def test_a_carrier_step_loses_no_symbol(step, seed):
    uplink = uplink_with(seed=seed, **ALONE, **PILOTS)
    samples = uplink.generate(uplink.samples_for(4000))
    symbols = (np.arange(samples.size) - uplink.samples_for(1500)).clip(0) / (16 * uplink.samples_per_chip)
    receiver = jiorls.IqReceiver(**keywords_for(uplink, **pilots_of(uplink)))
    soft = results(receiver, samples * np.exp(2j * np.pi * step * symbols)).soft
    assert soft.size == pytest.approx(4000, abs=2) and score(uplink, soft[:4000], skip=2000).ber < 0.001


@pytest.mark.parametrize(
    ("gain", "ppm", "options"),
    [(16, -1000, {}), (64, 1000, {}), (31, 3000, {"clock_range_ppm": 3500})],
    ids=str,
)
def test_a_large_clock_error(gain, ppm, options, seed):
    uplink = uplink_with(seed=seed, num_users=1, spreading_gain=gain, clock_ppm=ppm)
    soft, status = only_burst(uplink, 2500, **options)
    assert score(uplink, soft).ber == 0 and status.clock_ppm == pytest.approx(ppm, abs=10)


@pytest.mark.parametrize("trained", [True, False])
@pytest.mark.parametrize("modulation", ["bpsk", "qpsk"])
def test_bursts_with_no_noise_at_all(trained, modulation, seed):
    timing = {"training_period": 1000, "gap_length": 600, "training_length": 64}
    uplink = uplink_with(seed=seed, **ALONE, **timing, modulation=modulation, ebn0_db=np.inf)
    bursts, _ = decode(keywords_for(uplink, trained=trained), uplink.generate(uplink.samples_for(2900)))
    assert [burst.soft.size for burst in bursts] == pytest.approx([406] * 3, abs=6)
    for burst in bursts:
        first = first_symbol(uplink, burst)
        assert score(uplink, burst.soft[:398], first, skip=64 * trained, any_phase=not trained).errors == 0


@pytest.mark.parametrize("start_delay", range(340, 440, 10))
def test_a_training_that_follows_silence_is_found_wherever_it_starts(start_delay):
    uplink = uplink_with(num_users=1, ebn0_db=np.inf, samples_per_chip=2, start_delay=start_delay)
    assert score(uplink, only_burst(uplink, 300)[0]).errors == 0


@pytest.mark.parametrize("seed", range(6))
def test_a_drifting_clock_is_followed_through_multipath_with_no_noise(seed):
    signal = {"spreading_gain": 32, "modulation": "qpsk", "clock_ppm": -70, "channel_length": 3 + seed}
    uplink = uplink_with(seed=seed, num_users=1, num_antennas=1, ebn0_db=np.inf, **signal)
    soft, status = only_burst(uplink, 3000)
    assert score(uplink, soft).sinr_db > 20 and status.clock_ppm == pytest.approx(-70, abs=3)


@pytest.mark.parametrize("trained", [True, False])
def test_a_boc_code_is_held_on_its_main_peak(trained, seed):
    code = np.kron(load_code("gold:7:5"), [1, -1])
    uplink = uplink_with(seed=seed, **ALONE, codes=[code], pulse="rect", samples_per_chip=4.1, ebn0_db=10)
    (burst,), _ = decode(keywords_for(uplink, trained=trained), uplink.generate(uplink.samples_for(1200)))
    assert np.remainder(burst.sample - uplink.start_delay + 2, 254 * 4.1 * (1 + 50e-6)) < 4
    first = round((burst.sample - uplink.start_delay) / (254 * 4.1))
    assert score(uplink, burst.soft, first, any_phase=True).sinr_db > 8.5


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk"])
def test_pilots_give_the_sign_to_a_capture_that_starts_in_mid_frame(modulation, seed):
    uplink = uplink_with(seed=seed, num_users=2, **PILOTS, modulation=modulation)
    samples, skipped = uplink.generate(uplink.samples_for(4000)), uplink.samples_for(437)
    for turn in 1, 1j, -1:
        (burst,), _ = decode(
            keywords_for(uplink, trained=False, **pilots_of(uplink)), turn * samples[:, skipped:]
        )
        first = first_symbol(uplink, burst._replace(sample=burst.sample + skipped))
        assert score(uplink, burst.soft, first, skip=50).ber < 0.002


def test_the_end_of_a_burst_comes_out_as_promptly_as_the_rest(seed):
    uplink = uplink_with(seed=seed, **ALONE, training_length=64, training_period=5000, gap_length=4500)
    receiver = jiorls.IqReceiver(**keywords_for(uplink))
    assert receiver.process(uplink.generate(uplink.samples_for(500 + 150))).size == pytest.approx(505, abs=5)


@pytest.mark.parametrize("changes", [{}, {"doppler": 5e-4}, {"num_antennas": 4, "jammer_db": 30}], ids=str)
def test_a_long_code_loses_little_to_synchronisation(changes, seed):
    uplink = uplink_with(seed=seed, scrambling="random", spreading_gain=32, num_users=4, **changes)
    soft, _ = only_burst(uplink, 2500)
    assert score(uplink, soft).sinr_db > synchronised_score(uplink, 2500).sinr_db - 1.5


def test_a_pilot_channel_stands_for_training_and_the_output_starts_with_the_frame(seed):
    codes = {"scrambling": "umts:77", "pilot_channel": "ovsf:256:0"}
    uplink = uplink_with(
        seed=seed,
        num_users=1,
        num_antennas=1,
        codes=[load_code("ovsf:256:1")],
        **codes,
        modulation="qpsk",
    )
    samples = uplink.generate(uplink.samples_for(600))[:, uplink.samples_for(40) :]
    soft = results(jiorls.IqReceiver(**keywords_for(uplink, trained=False, **codes)), samples).soft
    assert soft.size == pytest.approx(450, abs=1) and score(uplink, soft, 150, skip=0).ber < 0.003
