"""The uplink against theory."""

import numpy as np
import pytest
from gnuradio.jiorls import Uplink
from gnuradio.jiorls.uplink.score import Score
from numpy.testing import assert_allclose
from scipy import special, stats

ONE_PATH = {"num_users": 1, "channel_length": 1, "training_length": 0}


def path_gains(uplink, count):
    """(K, count) gains of one-path users at antenna 0."""
    return uplink.signatures(count)[:, :, 0, 0] / uplink.codes[:, :1] * np.sqrt(uplink.spreading_gain)


def fading(doppler, users, count):
    one_tap = {"num_antennas": 1, "spreading_gain": 1, "channel_length": 1, "power_spread_db": 0}
    return path_gains(Uplink(num_users=users, doppler=doppler, **one_tap), count)


@pytest.mark.parametrize("doppler", [0.003, 0.05])
def test_fading_follows_clarkes_autocorrelation(doppler):
    gains = fading(doppler, 64, 20000)
    lags = np.linspace(0, 2 / doppler, 25).astype(int)
    measured = [np.mean(gains[:, lag : lag + 15000] * gains[:, :15000].conj()) for lag in lags]
    assert_allclose(measured, special.j0(2 * np.pi * doppler * lags), atol=0.03)


def test_fading_is_rayleigh_circular_and_independent_between_users():
    gains = fading(0.2, 16, 20000)
    assert stats.kstest(np.abs(gains.ravel()) ** 2, "expon").statistic < 0.015
    assert abs(np.mean(gains**2)) < 0.02
    assert_allclose(gains @ gains.conj().T / 20000, np.eye(16), atol=0.15)


def test_fading_crosses_its_mean_level_at_rices_rate():
    is_above = np.abs(fading(0.005, 64, 20000)) > 1
    rate = np.mean(is_above[:, 1:] & ~is_above[:, :-1])
    assert rate == pytest.approx(np.sqrt(2 * np.pi) * 0.005 / np.e, rel=0.05)


@pytest.mark.parametrize(("modulation", "bits"), [("bpsk", 1), ("qpsk", 2)])
def test_noise_is_white_gaussian_and_at_the_level_of_ebn0(modulation, bits):
    uplink = Uplink(num_antennas=3, active_users=0, ebn0_db=7, modulation=modulation)
    assert uplink.noise_power == pytest.approx(10**-0.7 / bits)
    noise = uplink.generate(200_000).astype(complex) / np.sqrt(uplink.noise_power)
    parts = np.sqrt(2) * np.concatenate([noise.real, noise.imag])
    assert_allclose(np.cov(parts), np.eye(6), atol=0.012)
    assert stats.kstest(parts[0], "norm").pvalue > 0.001
    assert np.mean(np.abs(parts) > 3.5) == pytest.approx(2 * stats.norm.sf(3.5), rel=0.15)
    autocorrelation = np.fft.ifft(np.abs(np.fft.fft(noise[0])) ** 2) / 200_000
    assert np.abs(autocorrelation[1:]).max() < 0.011


def matched_filter_score(uplink, count):
    n = uplink.spreading_gain
    chips = uplink.generate(count * n).reshape(uplink.num_antennas, count, n)
    soft = np.einsum("tjn,jtn->t", uplink.signatures(count)[0].conj(), chips)
    return Score.of(soft, uplink.symbols(count)[0], uplink.modulation)


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk"])
@pytest.mark.parametrize("antennas", [1, 2])
def test_single_user_ber_in_white_noise(modulation, antennas):
    uplink = Uplink(num_antennas=antennas, spreading_gain=4, ebn0_db=1, modulation=modulation, **ONE_PATH)
    score = matched_filter_score(uplink, 100_000)
    theory = stats.norm.sf(np.sqrt(2 * antennas * 10**0.1))
    assert stats.binomtest(score.errors, score.bits, theory).pvalue > 0.001
    assert score.sinr_db == pytest.approx(10 * np.log10(antennas / uplink.noise_power), abs=0.1)


def test_single_user_ber_in_rayleigh_fading():
    uplink = Uplink(num_antennas=1, spreading_gain=4, ebn0_db=7, doppler=0.05, **ONE_PATH)
    theory = (1 - np.sqrt(10**0.7 / (1 + 10**0.7))) / 2
    assert matched_filter_score(uplink, 200_000).ber == pytest.approx(theory, rel=0.06)


def test_powers_are_log_normal_about_the_near_far_offset():
    uplink = Uplink(num_users=256, channel_length=1, near_far_db=10, power_spread_db=3)
    levels_db = 20 * np.log10(np.abs(path_gains(uplink, 1)[:, 0]))
    assert levels_db[0] == pytest.approx(0, abs=1e-5)
    assert stats.kstest(levels_db[1:], "norm", (10, 3)).pvalue > 0.001


def test_drawn_paths():
    uplink = Uplink(num_users=256)
    assert not uplink.path_delays[:, 0].any()
    assert set(np.diff(uplink.path_delays).ravel()) == {1, 2}
    assert stats.kstest(uplink.path_angles_deg.ravel(), "uniform", (0, 120)).pvalue > 0.001


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk"])
def test_data_are_white_and_independent_between_users(modulation):
    symbols = Uplink(modulation=modulation, training_length=0).symbols(50_000).astype(complex)
    assert_allclose(symbols @ symbols.conj().T / 50_000, np.eye(8), atol=0.02)
    autocorrelation = np.fft.ifft(np.abs(np.fft.fft(symbols[0])) ** 2) / 50_000
    assert np.abs(autocorrelation[1:]).max() < 0.03
    assert abs(np.mean(symbols**2)) == pytest.approx(float(modulation == "bpsk"), abs=0.01)


def test_the_mmse_bound_equals_that_of_the_independent_model(acceptance):
    case = acceptance.Case(users=16, ebn0_db=6, training=0, symbols=30)
    ours, theirs = [], []
    for seed in range(150):
        run = acceptance.draw(case, seed)
        uplink = Uplink(num_users=16, ebn0_db=6, training_length=0, seed=seed)
        parts = uplink.generate(600), uplink.codes, uplink.symbols(34), uplink.signatures(34)
        for errors, each in (theirs, run), (ours, type(run)(case, *parts, uplink.noise_power)):
            errors.append(np.mean(np.abs(each.mmse_output() - each.symbols[0, :30]) ** 2))
    assert stats.ks_2samp(ours, theirs).pvalue > 0.001
    assert np.mean(ours) == pytest.approx(np.mean(theirs), rel=0.12)
