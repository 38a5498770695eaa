"""Input that breaks a textbook RLS."""

import numpy as np
import pytest
from gnuradio import jiorls
from gnuradio.jiorls.receiver.algorithms import ALGORITHMS
from receiver.link import chips_of, receiver_for, score

AT, BRIEF = 16 * 1000, slice(16 * 1000, 16 * 1020)


def fill(where, value):
    def spoil(chips):
        chips[where] = value

    return spoil


def amplify(where, gain):
    def spoil(chips):
        chips[:, where] *= gain

    return spoil


def clip(where):
    def spoil(chips):
        chips[:, where] = np.sign(chips[:, where].real) + 1j * np.sign(chips[:, where].imag)

    return spoil


def copy_antenna(where):
    def spoil(chips):
        chips[1, where] = chips[0, where]

    return spoil


def tone(where):
    def spoil(chips):
        chips[:, where] = np.exp(0.3j * np.arange(chips.shape[1]))[where]

    return spoil


def faults_in(where):
    return {
        "zeros": fill(np.s_[:, where], 0),
        "nan": fill(np.s_[0, where], np.nan),
        "inf": fill(np.s_[1, where], np.inf),
        "huge": fill(np.s_[1, where], 3e38),
        "denormal": amplify(where, 1e-40),
        "burst": amplify(where, 1000),
        "clipping": clip(where),
        "dead-antenna": fill(np.s_[1, where], 0),
        "identical-antennas": copy_antenna(where),
        "tone": tone(where),
    }


SHORT = faults_in(BRIEF) | {
    "spike": fill(np.s_[0, AT], 1e6),
    "step-up": amplify(slice(AT, None), 1000),
    "step-down": amplify(slice(AT, None), 0.001),
}
UNCOUNTED = {"clipping", "dead-antenna", "identical-antennas", "tone"}  # These are still signals.


@pytest.mark.parametrize("code", [True, False])
@pytest.mark.parametrize("fault", SHORT)
def test_within_500_symbols_of_a_short_fault_all_is_as_before(fault, code):
    for seed in range(4):
        uplink = jiorls.Uplink(seed=seed)
        chips, receiver = chips_of(uplink, 2000), receiver_for(uplink, code)
        clean = score(receiver_for(uplink, code).process(chips), uplink, 1520)
        SHORT[fault](chips)
        soft = receiver.process(chips)
        assert np.isfinite(soft).all()
        assert score(soft, uplink, 1520).sinr_db > clean.sinr_db - 1
        assert receiver.status().locked
        assert receiver.status().faults > 0 or fault in UNCOUNTED


LONG = faults_in(slice(AT, None))


@pytest.mark.parametrize("fault", LONG)
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_long_fault_gives_finite_output_and_ends_at_the_next_training(algorithm, fault):
    uplink = jiorls.Uplink(num_users=3)
    chips, receiver = chips_of(uplink, 6000), receiver_for(uplink, algorithm=algorithm)
    LONG[fault](chips)
    assert np.isfinite(receiver.process(chips)).all()
    assert np.isfinite(receiver.status().filter).all() and np.isfinite(receiver.status().sinr_db)
    receiver.retrain()
    again = chips_of(uplink, 300)
    fresh = receiver_for(uplink, algorithm=algorithm).process(again)
    np.testing.assert_array_equal(receiver.process(again)[-300:], fresh)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_million_symbols_of_silence_are_counted_and_forgotten(algorithm):
    uplink = jiorls.Uplink(num_users=3)
    chips, receiver = chips_of(uplink, 2000), receiver_for(uplink, algorithm=algorithm)
    before = receiver.process(chips[:, :AT])
    for _ in range(100):
        silent = receiver.process(np.zeros((2, 16 * 10_000), np.complex64))
    assert not silent.any() and receiver.status().faults >= 10**6 - 1 and not receiver.status().locked
    soft = np.concatenate([before, receiver.process(chips[:, AT:])])
    assert score(soft, uplink, 1500).sinr_db > score(soft, uplink, 500, 990).sinr_db - 1


@pytest.mark.parametrize(
    "options", [{}, {"code": False}, {"widely_linear": True}, {"rank": "auto"}, {"forgetting_factor": 1}]
)
@pytest.mark.parametrize(
    ("cell", "fault", "least_db"),
    [
        ({"ebn0_db": np.inf}, None, 30),
        ({"ebn0_db": np.inf, "num_users": 1}, None, 30),
        ({"ebn0_db": np.inf, "num_antennas": 6, "near_far_db": 20}, None, 30),
        ({"num_users": 4}, "dead-antenna", 6),
        ({"num_users": 4}, "identical-antennas", 6),
        ({"num_users": 4}, "clipping", 6),
    ],
)
def test_a_degenerate_signal_is_still_decoded(cell, fault, least_db, options):
    uplink = jiorls.Uplink(**cell)
    chips = chips_of(uplink, 20_000)
    if fault:
        faults_in(slice(None))[fault](chips)
    result = score(receiver_for(uplink, **options).process(chips), uplink, 15_000)
    assert result.sinr_db > least_db and result.ber < 1e-2


@pytest.mark.parametrize("options", [{}, {"code": False}, {"training": False}, {"users": slice(8)}])
@pytest.mark.parametrize("scale", [1e-6, 0.037, 1e6])
def test_the_scale_of_the_input_does_not_matter(scale, options):
    uplink = jiorls.Uplink(doppler=5e-4)
    chips = chips_of(uplink, 1500)
    plain, scaled = (receiver_for(uplink, **options).process(chips * gain) for gain in (1, scale))
    np.testing.assert_allclose(scaled, plain, atol=0.02)
