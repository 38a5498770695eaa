"""Frames, pilots, differential coding, users who come and go, and the jammer."""

import numpy as np
import pytest
from gnuradio.jiorls import Uplink
from gnuradio.jiorls.waveform.framing import Framing
from numpy.testing import assert_allclose, assert_array_equal

FRAMES = {"training_length": 10, "training_period": 50, "pilot_length": 2, "pilot_period": 12}


@pytest.mark.parametrize("differential", [False, True])
@pytest.mark.parametrize("modulation", ["bpsk", "qpsk"])
def test_every_frame_is_laid_out_as_a_receiver_expects(modulation, differential):
    uplink = Uplink(modulation=modulation, differential=differential, gap_length=3, **FRAMES)
    on_air, data = uplink.symbols(500, on_air=True), uplink.symbols(500)
    assert uplink.training_starts(16 * 120, 1) == [(800, 50), (1600, 100)]
    assert uplink.frame_starts(101) == [0, 50, 100]
    for user in range(8):
        framing = Framing(modulation, uplink.training_sequences[user], uplink.pilot_sequences[user], 12)
        known = np.tile(framing.known(0, 50), 10)
        is_sent = np.arange(500) % 50 < 47
        is_known, is_data = is_sent & (known != 0), is_sent & (known == 0)
        assert_array_equal(uplink.is_data(500)[user], is_data)
        assert_array_equal(on_air[user] != 0, is_sent)
        assert_array_equal(on_air[user, is_known], known[is_known])
        assert_array_equal(data[user, is_known], known[is_known])
        coded = np.roll(on_air[user], 1) * data[user] / framing.reference if differential else data[user]
        assert_allclose(on_air[user, is_data], coded[is_data], atol=1e-6)
    assert (data[:, 10:20] != data[:, 60:70]).any(), "frames must not repeat their data"


def test_supplied_sequences_are_sent_and_strangers_have_no_pilots():
    uplink = Uplink(training_sequences=[1, 1, -1, 1], pilot_sequences=[-1], pilot_period=3)
    symbols, is_data = uplink.symbols(304), uplink.is_data(304)
    assert_array_equal(symbols[0, :4], [1, 1, -1, 1])
    assert (symbols[0, 6::3] == -1).all() and not is_data[0, 6::3].any()
    assert set(symbols[1, 6::3]) == {1, -1} and is_data[1, 4:].all()


def test_short_training_sequences_still_tell_users_apart():
    training = Uplink(training_length=4).training_sequences
    assert np.abs(training @ training.T - 4 * np.eye(8)).max() < 4


def test_users_join_and_leave():
    uplink = Uplink(
        num_users=3, ebn0_db=np.inf, activity={1: (100, None), 2: [(0, 50), (40, 60), (200, 210)]}
    )
    time = np.arange(300)
    is_on = [time >= 0, time >= 100, (time < 60) | (time >= 200) & (time < 210)]
    assert_array_equal(uplink.symbols(300) != 0, is_on)
    stream = uplink.generate(16 * 300)
    for users, start, stop in (1, 61, 100), (2, 101, 200), (3, 201, 210):
        steady = uplink.replace(num_users=users, activity=None).generate(16 * 300)
        assert_allclose(stream[:, 16 * start : 16 * stop], steady[:, 16 * start : 16 * stop], atol=1e-6)


@pytest.mark.parametrize("samples_per_chip", [1, 2.5])
def test_the_jammer_is_a_plane_wave_tone_at_its_level_and_times(samples_per_chip):
    quiet = Uplink(num_antennas=3, samples_per_chip=samples_per_chip)
    jammed = quiet.replace(jammer_db=30, jammer_frequency=-0.11, jammer_activity=(100, 200))
    tone = jammed.generate(12000) - quiet.generate(12000)
    is_on = np.abs(tone[0]) > 0
    assert_array_equal(np.flatnonzero(is_on), np.arange(1600 * samples_per_chip, 3200 * samples_per_chip))
    tone = tone[:, is_on]
    assert_allclose(np.abs(tone) ** 2, 1000 / 16, rtol=1e-4)  # User 0 has 1 / N in each chip.
    assert_allclose(tone[:, 1:] / tone[:, :-1], np.exp(-0.22j * np.pi / samples_per_chip), atol=1e-4)
    assert_allclose(tone[1:] / tone[:-1], tone[1, 0] / tone[0, 0], atol=1e-4)
