"""With one seed, the radio's impairments change nothing else: undoing each gives the plain uplink back."""

import numpy as np
import pytest
from gnuradio.jiorls import Uplink
from gnuradio.jiorls.uplink.pulse import root_raised_cosine
from numpy.testing import assert_allclose, assert_array_equal


@pytest.fixture
def plain():
    return Uplink(doppler=0.002, ebn0_db=np.inf, training_length=20, training_period=100, seed=3)


@pytest.mark.parametrize("rolloff", [0.05, 0.22, 0.25, 1])
def test_the_pulse_has_a_root_raised_cosine_spectrum(rolloff):
    frequencies = np.linspace(0, 1, 20001)
    spectrum = np.cos(np.pi / 2 * np.clip((frequencies - (1 - rolloff) / 2) / rolloff, 0, 1))
    times = np.array([0, 0.3, 1, -1.7, 1 / (4 * rolloff), 6.5])
    expected = (2 * spectrum * np.cos(2 * np.pi * np.outer(times, frequencies)))[:, :-1].mean(axis=1)
    assert_allclose(root_raised_cosine(times, rolloff), expected, atol=1e-4)


@pytest.mark.parametrize(("rolloff", "ppm"), [(0.22, 50), (0.1, -3000), (1, 0)])
def test_a_matched_filter_with_the_right_clock_and_carrier_recovers_the_chips(plain, rolloff, ppm):
    radio = {"samples_per_chip": 2.6, "start_delay": 321.4, "clock_ppm": ppm, "carrier_offset": 0.05}
    impaired = plain.replace(pulse=f"rrc:{rolloff}", **radio)
    for first in 0, 10**9:
        rate = 2.6 * (1 + 1e-6 * ppm)
        samples = np.arange(2000) + round(first * rate)
        times = (samples - 321.4) / rate
        baseband = impaired.generate(2000, samples[0]) * np.exp(-2j * np.pi * 0.05 / 16 * samples / rate)
        chips = baseband @ root_raised_cosine(times[:, None] - np.arange(first, first + 500), rolloff) / rate
        assert np.std(chips - plain.generate(500, first)) < 0.01 * np.std(chips)


def test_rectangular_chips_are_held_and_delayed(plain):
    samples = plain.replace(samples_per_chip=4, start_delay=10).generate(410)
    assert not samples[:, :10].any()
    assert_allclose(samples[:, 10:], plain.generate(100).repeat(4, axis=1), atol=1e-6)


def test_fixed_phases_intermediate_frequency_and_dc(plain):
    impaired = plain.replace(antenna_phases_deg=[0, 90], intermediate_frequency=-0.1, dc_offset=2 - 1j)
    expected = plain.generate(999) * [[1], [1j]] * np.exp(-0.2j * np.pi * np.arange(999)) + 2 - 1j
    assert_allclose(impaired.generate(999), expected, atol=1e-5)


@pytest.mark.parametrize("radio", [{}, {"intermediate_frequency": 0.25, "real_samples": True}])
def test_oversampling_keeps_ebn0(radio):
    clean = Uplink(num_users=1, channel_length=1, ebn0_db=np.inf, samples_per_chip=4, **radio)
    signal, noisy = clean.generate(200_000), clean.replace(ebn0_db=5).generate(200_000)
    assert noisy.dtype == (np.float32 if radio else np.complex64)
    carrier = np.exp(-2j * np.pi * clean.intermediate_frequency * np.arange(200_000))
    signal, noise = ((each * carrier).reshape(2, -1, 4).mean(axis=2) for each in (signal, noisy - signal))
    assert 10 * np.log10(16 * np.var(signal) / np.var(noise)) == pytest.approx(5, abs=0.1)


def test_overflows_drop_samples_and_move_what_follows(plain):
    lossy = plain.replace(overflows=[(1000, 100), (3000, 500)])
    assert_array_equal(lossy.generate(5000), np.delete(plain.generate(5600), np.r_[1000:1100, 3100:3600], 1))
    assert lossy.resumptions(5000) == [(1000, 1100), (3000, 3600)]
    assert lossy.resumptions(2000, 1000) == [(1000, 1100)]
    # The training at symbol 200 starts among the lost samples.
    assert lossy.training_starts(5000) == [(0, 0), (1500, 100), (4200, 300)]
    assert lossy.samples_for(300) == plain.samples_for(300) - 600


def test_random_phases_hold_until_an_overflow(plain):
    turned = plain.replace(antenna_phases_deg="random", overflows=[(500, 0)]).generate(1000)
    before, after = np.hsplit(turned / plain.generate(1000), 2)
    for gains in before, after:
        assert_allclose(gains / gains[:, :1], 1, atol=1e-5)
        assert_allclose(np.abs(gains), 1, atol=1e-5)
    assert abs(before[1, 0] / before[0, 0] - after[1, 0] / after[0, 0]) > 0.01


def test_training_starts_follow_the_clock(plain):
    impaired = plain.replace(samples_per_chip=2.6, clock_ppm=500, start_delay=77.7)
    expected = [(round(77.7 + 16 * symbol * 2.6 * 1.0005), symbol) for symbol in range(0, 2400, 100)]
    assert impaired.training_starts(99_000) == expected
    assert [start for at in range(0, 99_000, 39) for start in impaired.training_starts(39, at)] == expected
