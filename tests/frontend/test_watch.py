"""Trainings that come late in a long stream, when the preamble detector dozes."""

import numpy as np
import pytest
from frontend.chain import decode, keywords_for, noise, results, score, uplink_with
from gnuradio import jiorls
from gnuradio.jiorls.frontend.acquisition.preamble import PreambleSearch
from gnuradio.jiorls.frontend.tracking.rise_detector import RiseDetector
from numpy.testing import assert_array_equal

LATE, AFTER = 9000, 1500  # symbols


def two_senders(seed, training_length, overlap):
    """One code and training. The second sender starts `overlap` symbols before the first stops."""
    first = uplink_with(seed=seed, num_users=1, training_length=training_length, ebn0_db=np.inf)
    second = first.replace(
        seed=seed + 100,
        codes=first.codes,
        training_sequences=first.training_sequences,
        carrier_offset=-0.04,
        start_delay=first.samples_for(LATE) - 3.4,
    )
    samples = second.generate(second.samples_for(AFTER))
    earlier = first.generate(min(first.samples_for(LATE + overlap), samples.shape[1]))
    samples[:, : earlier.shape[1]] += earlier
    return first, second, samples + 0.25 * noise(seed, *samples.shape)


@pytest.mark.parametrize(("training_length", "overlap"), [(32, 0), (200, 0), (200, -30), (64, AFTER)])
def test_another_sender_is_found_at_its_training(training_length, overlap, seed):
    first, second, samples = two_senders(seed, training_length, overlap)
    (before, after), _ = decode(keywords_for(first), samples)
    assert not after.blind and after.sample == pytest.approx(second.start_delay, abs=25)
    assert before.soft.size == pytest.approx(LATE + min(overlap, 0), abs=12 if overlap < 0 else 2)
    assert score(first, before.soft[:-12]).ber == 0 and score(second, after.soft[:AFTER]).ber < 0.002


def test_the_same_sender_trains_again_without_any_disturbance(seed):
    uplink = uplink_with(seed=seed, training_period=LATE)
    bursts, _ = decode(keywords_for(uplink), uplink.generate(uplink.samples_for(2 * LATE + AFTER)))
    assert [burst.soft.size for burst in bursts] == pytest.approx([LATE, LATE, AFTER], abs=2)
    assert score(uplink, bursts[2].soft, 2 * LATE).ber < 0.01


@pytest.mark.parametrize("case", ["another sender", "same sender", "fading"])
def test_dozing_does_not_depend_on_how_the_input_is_cut(case, seed):
    uplink, _, samples = two_senders(seed, 64, 0)
    if case != "another sender":
        changes = {"training_period": LATE} if case == "same sender" else {"doppler": 1e-3, "num_antennas": 1}
        uplink = uplink_with(seed=seed, num_users=2, **changes)
        samples = uplink.generate(uplink.samples_for(LATE + 3 * AFTER))
    cuts = np.sort(np.random.default_rng(seed).integers(0, samples.shape[1], 300))
    whole, cut = (results(jiorls.IqReceiver(**keywords_for(uplink)), samples, each) for each in ([], cuts))
    assert_array_equal(whole.soft, cut.soft)
    assert [event[:2] for event in whole.events] == [event[:2] for event in cut.events]


def test_the_detector_searches_little_of_a_calm_stream(monkeypatch, seed):
    searched, look = [], PreambleSearch.look
    monkeypatch.setattr(
        PreambleSearch,
        "look",
        lambda search, clock, chips: searched.append(chips / 16) or look(search, clock, chips),
    )
    uplink = uplink_with(seed=seed)
    decode(keywords_for(uplink), uplink.generate(uplink.samples_for(40_000)))
    assert 4096 < sum(searched) < 12_000


@pytest.mark.parametrize("level", [1e-12, 1, 1e12])
def test_a_rise_of_power_is_noticed_at_any_level_and_steady_power_is_not(level, seed):
    powers, detector = level * np.random.default_rng(seed).gamma(4, size=3000), RiseDetector()
    powers[2900:] *= 4
    alarms = [step for step, power in enumerate(powers) if detector.observe(power)]
    assert 2900 < alarms[0] < 2915
