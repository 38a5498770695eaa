"""Finding the signal: from its code alone, in bursts, after gaps, and not where there is none."""

import tracemalloc

import numpy as np
import pytest
from frontend.chain import CHIP_RATE, decode, first_symbol, keywords_for, noise, results, score, uplink_with
from gnuradio import jiorls
from numpy.testing import assert_array_equal

PLAIN = {"num_antennas": 2, "sample_rate": 2e6, "chip_rate": 1e6, "code": "gold:5:3"}


def late_score(uplink, burst):
    """Of the last 500 symbols, by when a blind receiver has settled."""
    first, skip = first_symbol(uplink, burst), burst.soft.size - 500
    return score(uplink, burst.soft, first, skip=skip, any_phase=burst.blind)


@pytest.mark.parametrize(
    "changes",
    [{}, {"near_far_db": 10}, {"carrier_offset": -0.12, "num_antennas": 1, "num_users": 3}],
    ids=str,
)
def test_the_code_alone_is_enough(changes, seed):
    uplink = uplink_with(seed=seed, **changes)
    (burst,), _ = decode(keywords_for(uplink, trained=False), uplink.generate(uplink.samples_for(4000)))
    assert burst.blind and first_symbol(uplink, burst) + burst.soft.size == pytest.approx(4000, abs=1)
    assert burst.frequency_hz == pytest.approx(uplink.carrier_offset * CHIP_RATE / 16, abs=100)
    assert late_score(uplink, burst).ber < 0.02


def test_a_wide_search_finds_a_carrier_several_symbol_rates_away(seed):
    uplink = uplink_with(seed=seed, carrier_offset=-2.3)
    samples = uplink.generate(uplink.samples_for(1000))
    (burst,), _ = decode(keywords_for(uplink, search_range=3 * CHIP_RATE / 16), samples)
    assert score(uplink, burst.soft).ber < 0.01
    assert decode(keywords_for(uplink), samples)[0] == []


@pytest.mark.parametrize(
    "changes", [{"gap_length": 700}, {"gap_length": 50}, {}, {"gap_length": 700, "near_far_db": 10}], ids=str
)
def test_each_burst_is_found_at_its_training(changes, seed):
    uplink = uplink_with(seed=seed, training_period=1500, **changes)
    bursts, _ = decode(keywords_for(uplink), uplink.generate(uplink.samples_for(4 * 1500)))
    assert [first_symbol(uplink, burst) for burst in bursts] == pytest.approx([0, 1500, 3000, 4500], abs=1)
    for burst in bursts:
        assert not burst.blind and burst.soft.size == pytest.approx(1500 - uplink.gap_length, abs=20)
        assert score(uplink, burst.soft, round(first_symbol(uplink, burst), -2)).ber < 0.02


@pytest.mark.parametrize("is_declared", [True, False])
@pytest.mark.parametrize("lost", [7, 1234, 50_011])
def test_it_reacquires_after_an_overflow_that_changes_the_antennas_phases(is_declared, lost, seed):
    at = 70_000
    uplink = uplink_with(seed=seed, overflows=[(at, lost)], antenna_phases_deg="random")
    samples = uplink.generate(uplink.samples_for(6000))
    (before, after), _ = decode(keywords_for(uplink), *np.split(samples, [at] if is_declared else [], axis=1))
    period = 16 * uplink.samples_per_chip
    assert before.soft.size == pytest.approx((at - uplink.start_delay) / period, abs=64)
    assert score(uplink, before.soft[:-64]).ber < 0.01
    assert after.blind and after.sample == pytest.approx(at, abs=64 * period)
    assert first_symbol(uplink, after) + after.soft.size == pytest.approx(6000, abs=1)
    assert late_score(uplink, after).ber < 0.02


@pytest.mark.parametrize("fault", [0, np.nan, np.inf])
def test_a_short_outage_keeps_the_symbols_in_step(fault, seed):
    uplink = uplink_with(seed=seed)
    samples = uplink.generate(uplink.samples_for(4000))
    samples[:, 60_000:64_000] = fault
    (burst,), _ = decode(keywords_for(uplink), samples)
    assert burst.soft.size == pytest.approx(4000, abs=1) and np.isfinite(burst.soft).all()
    assert score(uplink, burst.soft, skip=3000, any_phase=True).ber < 0.01


@pytest.mark.parametrize("trained", [True, False])
def test_other_users_are_not_taken_for_one_who_is_absent(trained, seed):
    # Of 16 random chips, another user's may fit the code well enough; only training tells those apart.
    gain = 16 if trained else 32
    uplink = uplink_with(seed=seed, activity={0: (0, 0)}, near_far_db=10, spreading_gain=gain)
    assert decode(keywords_for(uplink, trained=trained), uplink.generate(uplink.samples_for(2000)))[0] == []


@pytest.mark.parametrize("code", ["barker:11", "gps:1"])
@pytest.mark.parametrize("kind", ["white", "coloured", "tone", "zeros"])
def test_nothing_is_found_in(kind, code, seed):
    white = noise(seed, 2, 100_000)
    samples = {
        "white": 1e5 * white,
        "coloured": white + np.roll(white, 1, axis=1) + 3 * white[0],
        "tone": white + 30 * np.exp(0.001j * np.arange(white.shape[1])),
        "zeros": 0 * white,
    }[kind]
    bursts, status = decode(PLAIN | {"code": code}, samples)
    assert bursts == [] and not status.locked and status.samples == white.shape[1]


@pytest.mark.parametrize("trained", [True, False])
def test_false_alarms_stay_within_their_probability_at_any_level(trained, seed):
    training = np.sign(noise(seed + 1, 1, 32)[0].real) if trained else None
    keywords = PLAIN | {"code": "barker:11", "training_sequence": training, "search_load": np.inf}
    samples, periods = noise(seed, 2, 220_000), 10_000

    def alarms(probability, level):
        return decode(keywords | {"false_alarm_probability": probability}, level * samples)[1].acquisitions

    assert alarms(1e-4, 1) <= 1e-4 * periods + 2
    assert alarms(0.1, 2.0**-20) == alarms(0.1, 1) <= 0.1 * periods
    assert trained or alarms(0.1, 1) > alarms(1e-4, 1)


@pytest.mark.parametrize("level", [1e-6, 1e6])
def test_the_level_does_not_matter(level):
    uplink = uplink_with()
    samples = uplink.generate(uplink.samples_for(1000))
    ((plain,), _), ((scaled,), _) = (decode(keywords_for(uplink), samples * gain) for gain in (1, level))
    assert scaled.sample == pytest.approx(plain.sample, abs=0.01)
    assert_array_equal(scaled.soft.real[200:] > 0, plain.soft.real[200:] > 0)


@pytest.mark.parametrize(
    ("changes", "options"),
    [
        ({"training_period": 1200, "gap_length": 400}, {}),
        ({"training_period": 500, "gap_length": 100}, {"payload_length": 200}),
        ({"overflows": [(50_000, 1234)]}, {"trained": False}),
        ({"training_length": 13, "training_period": 1200, "gap_length": 600}, {}),
        ({"training_period": 1200, "gap_length": 400, "scrambling": "random"}, {}),
        ({"ebn0_db": 3, "doppler": 1e-3, "num_antennas": 1, "num_users": 1}, {"algorithm": "rls"}),
    ],
    ids=str,
)
def test_the_output_does_not_depend_on_how_the_input_is_cut(changes, options, seed):
    uplink = uplink_with(seed=seed, **changes)
    samples, keywords = uplink.generate(uplink.samples_for(3000)), keywords_for(uplink, **options)
    cuts = np.sort(np.random.default_rng(seed).integers(0, samples.shape[1], 300))
    whole, cut = (results(jiorls.IqReceiver(**keywords), samples, each) for each in ([], cuts))
    assert whole.soft.size > 1500
    assert_array_equal(whole.soft, cut.soft)
    assert_array_equal(whole.llrs, cut.llrs)
    assert [event[:2] for event in whole.events] == [event[:2] for event in cut.events]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"sample_rate": 0.9e6}, "sample_rate must be from 1 to"),
        ({"chip_rate": 0}, "chip_rate"),
        ({"code": [0, 0]}, "code is all zeros"),
        ({"pulse": "rrc:2"}, "pulse"),
        ({"frequency_offset": 1.1e6}, "frequency_offset"),
        ({"search_range": -1}, "search_range"),
        ({"false_alarm_probability": 0}, "false_alarm_probability"),
        ({"training_sequence": [0, 2]}, "training_sequence"),
        ({"payload_length": 100}, "payload_length needs a training_sequence"),
        ({"clock_range_ppm": -1}, "clock_range_ppm"),
        ({"search_load": 0}, "search_load"),
        ({"pilot_channel": "gold:5:3"}, "pilot_channel is too like code"),
        ({"num_antennas": 257}, "num_antennas"),
        ({"code": "gps:1", "sample_rate": 4e9}, "one symbol has .* the limit is"),
        ({"num_antennas": 64, "sample_rate": 1e9}, "the search would hold"),
        ({"code": "m-sequence:14", "search_range": 1e6}, "search_range is too wide"),
    ],
)
def test_wrong_and_oversize_settings_are_refused_before_memory_is_taken(changes, cause):
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=cause):
            jiorls.IqReceiver(**PLAIN | changes)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("samples", [np.zeros(10), np.zeros((10, 2)), [[0, 0], [0]], [["a"], ["b"]], None])
def test_samples_of_the_wrong_shape_or_type_are_refused(samples):
    with pytest.raises(ValueError, match="samples must"):
        jiorls.IqReceiver(**PLAIN).process(samples)


@pytest.mark.parametrize("seed", range(6))
def test_a_jammer_30_decibels_up_does_not_hide_the_training(seed):
    uplink = uplink_with(seed=seed, jammer_db=30)
    (burst,), _ = decode(keywords_for(uplink), uplink.generate(uplink.samples_for(600)))
    assert not burst.blind and score(uplink, burst.soft).ber < 0.02


@pytest.mark.parametrize("start_sample", [None, 0])
@pytest.mark.parametrize(
    "fault", ["silence", "gain step", "clipping", "dead", "identical", "no noise", "huge"]
)
def test_a_faulty_radio_leaves_the_output_finite_and_the_signal_found(fault, start_sample, seed):
    uplink = uplink_with(seed=seed, num_users=2, start_delay=0, ebn0_db=np.inf if fault == "no noise" else 15)
    samples = uplink.generate(uplink.samples_for(2500))
    if fault in ("silence", "gain step", "huge"):
        samples[:, :20_000] *= {"silence": 0, "gain step": 1e-3, "huge": 1e14}[fault]
    elif fault == "clipping":
        samples = np.sign(samples.real) + 1j * np.sign(samples.imag)
    elif fault != "no noise":
        samples[1] = samples[0] * (fault == "identical")
    bursts, _ = decode(keywords_for(uplink, trained=False, start_sample=start_sample), samples)
    assert all(np.isfinite(burst.soft).all() for burst in bursts)
    assert late_score(uplink, bursts[-1]).ber < 0.02
