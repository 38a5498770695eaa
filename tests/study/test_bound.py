import numpy as np
import pytest
from gnuradio import jiorls
from gnuradio.jiorls.study.bound import KnownChannel
from gnuradio.jiorls.waveform.constellation import to_bits
from scipy.special import erfc


def windows_of(uplink, count):
    chips, n = uplink.generate(uplink.samples_for(count)), uplink.spreading_gain
    windows = np.lib.stride_tricks.sliding_window_view(chips, n + uplink.channel_length - 1, axis=1)
    return windows[:, ::n].swapaxes(0, 1).reshape(count, -1)


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk"])
def test_one_user_on_one_path_has_the_textbook_error_rate(modulation):
    uplink = jiorls.Uplink(num_antennas=2, num_users=1, channel_length=1, ebn0_db=3, modulation=modulation)
    channel = KnownChannel(uplink, 0)
    rate = channel.error_probability(channel.mmse_filter(), channel.draw_symbols(8, np.random.default_rng(0)))
    assert rate == pytest.approx(erfc(np.sqrt(2 * 10**0.3)) / 2, rel=1e-4)


def test_the_model_gives_the_uplinks_own_chips_in_fading():
    uplink = jiorls.Uplink(doppler=0.01, ebn0_db=np.inf, modulation="qpsk")
    symbols = uplink.symbols(3, 6)
    modelled = KnownChannel(uplink, 7).mixing @ symbols[:, [1, 0, 2]].T.ravel()
    np.testing.assert_allclose(modelled, windows_of(uplink, 8)[7], atol=1e-5)


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk"])
def test_predictions_match_counting(modulation):
    count, uplink = 30_000, jiorls.Uplink(num_users=16, ebn0_db=2, modulation=modulation)
    channel, windows, sent = KnownChannel(uplink, 5), windows_of(uplink, count), uplink.symbols(count)[0]
    w = channel.mmse_filter()
    soft = windows @ w.conj()
    np.testing.assert_allclose(w, np.linalg.lstsq(windows, sent, rcond=None)[0].conj(), atol=0.03)
    assert channel.sinr(w) == pytest.approx(1 / np.mean(np.abs(soft - sent) ** 2) - 1, rel=0.05)
    predicted = channel.error_probability(w, channel.draw_symbols(5000, np.random.default_rng(0)))
    assert predicted == pytest.approx(
        np.mean(to_bits(soft, modulation) != to_bits(sent, modulation)), rel=0.1
    )
