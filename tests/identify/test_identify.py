"""`identify_signals`, on signals from NumPy and from stock GNU Radio blocks."""

import numpy as np
import pytest
from gnuradio import blocks, channels, filter, gr, jiorls
from gnuradio.jiorls.identify import identifier, naming

RATE = 1e6


def noise(seed, *shape):
    return np.random.default_rng(seed).standard_normal((*shape, 2)) @ [1, 1j] / 2**0.5


def random_code(length, seed=0):
    return np.random.default_rng(100 + seed).choice([-1.0, 1.0], length)


def spread(code, step=3.7, count=600, esn0_db=16, cycles=0.05, order=2, seed=0, repeats=1):
    """Rectangular chips of `step` samples, at the level for noise of unit power."""
    turns = np.repeat(np.random.default_rng(seed).integers(order, size=count), repeats)
    chips = np.kron(np.exp(2j * np.pi * turns / order), code)
    sample = np.arange(int((count - 1) * code.size * step))
    level = (10 ** (esn0_db / 10) / code.size / step) ** 0.5
    return level * chips[(sample / step + 0.4 * code.size).astype(int)] * np.exp(2j * np.pi * cycles * sample)


def identified(samples, **keywords):
    return jiorls.identify_signals(samples + noise(9, *samples.shape), RATE, **keywords)


def has(signal, code):
    return signal.chips.size == code.size and abs(signal.chips @ code) == code.size


@pytest.mark.parametrize(("length", "step", "order"), [(7, 2, 2), (24, 9.3, 4), (100, 2.6, 4), (127, 4, 2)])
def test_all_that_a_receiver_needs_is_recovered(length, step, order):
    code = random_code(length)
    (signal,) = identified(spread(code, step, esn0_db=18, order=order)).signals
    assert has(signal, code)
    assert signal.confidence > 0.99
    assert signal.modulation == {2: "bpsk", 4: "qpsk"}[order]
    assert signal.chip_rate == pytest.approx(RATE / step, rel=1e-4)
    assert signal.frequency_hz == pytest.approx(0.05 * RATE, abs=0.01 * RATE / step / length)
    assert abs((signal.sample / step + 0.9 * length) % length - 0.5 * length) < 1


def test_a_signal_from_stock_blocks_with_echoes_is_recovered_and_decoded():
    code, bits = random_code(63), np.random.default_rng(1).choice([-1.0, 1.0], 700)
    top, sink = gr.top_block(), blocks.vector_sink_c()
    shaper = filter.interp_fir_filter_ccf(4, filter.firdes.root_raised_cosine(4, 4, 1, 0.35, 65))
    channel = channels.channel_model(2.0, -0.11, 1.00002, [1, 0, 0, 0, 0, 0, 0.4j], noise_seed=3)
    top.connect(blocks.vector_source_c(np.kron(bits, code)), shaper, channel, sink)
    top.run()
    (signal,) = jiorls.identify_signals(sink.data(), RATE).signals
    assert has(signal, code)
    assert signal.pulse == "rrc:0.35"
    soft = jiorls.IqReceiver(**signal.keywords).process(np.array(sink.data()))
    assert np.abs(np.correlate(bits, np.sign(soft[100:500].real))).max() == 400


def test_a_code_without_lone_chips_is_not_taken_for_one_of_half_its_length():
    code = np.repeat([1.0, -1, 1, -1], [5, 4, 4, 2])
    (signal,) = identified(spread(code, 2.7)).signals
    assert has(signal, code)


def test_a_signal_15_db_under_the_noise_is_recovered():
    code = random_code(511)
    (signal,) = identified(spread(code, 2.4, count=1000, esn0_db=12)).signals
    assert has(signal, code)


def test_tones_bad_samples_and_a_jammer_on_an_array_are_overcome_and_reported():
    code = random_code(31)
    wanted = spread(code)
    tone = 2 * np.exp(2j * np.pi * 0.0812 * np.arange(wanted.size))
    samples = np.transpose([[1, 1j, -1], [1, 1, 1j], [1, -1j, 1]]) @ [
        wanted,
        tone,
        30 * noise(2, wanted.size),
    ]
    samples[1, 5000] = np.nan
    found = identified(samples)
    assert [has(signal, code) for signal in found.signals] == [True]
    assert any("tone at +81" in note for note in found.notes)
    assert any("One direction" in note for note in found.notes)


def test_bursts_with_timings_of_their_own_are_recovered():
    code, silence = random_code(63), np.zeros(40_000)
    bursts = [np.r_[silence[7 * seed :], spread(code, count=150, seed=seed, esn0_db=18)] for seed in range(4)]
    (signal,) = identified(np.concatenate(bursts)).signals
    assert has(signal, code)


def test_users_are_told_apart_on_one_carrier_and_on_another():
    codes = random_code(63, 1), random_code(63, 2), random_code(40, 3)
    users = [
        spread(codes[0], 8, esn0_db=22, cycles=0.2, seed=1)[100:],
        spread(codes[1], 8, esn0_db=18, cycles=0.2001, seed=2),
        spread(codes[2], 11, count=700, cycles=-0.25, seed=3),
    ]
    signals = identified(sum(user[:300_000] for user in users)).signals
    assert sorted(k for signal in signals for k, code in enumerate(codes) if has(signal, code)) == [0, 1, 2]
    assert len(signals) == 3


@pytest.mark.parametrize("cycles", [0, 0.25])
def test_real_samples_may_be_at_baseband_or_at_an_if(cycles):
    code = random_code(31)
    samples = spread(code, 8, esn0_db=22, cycles=cycles)
    (signal,) = jiorls.identify_signals((samples + noise(0, samples.size)).real, RATE).signals
    assert has(signal, code)
    assert signal.frequency_hz == pytest.approx(cycles * RATE, abs=50)


def test_a_built_in_code_gives_its_own_start_only_where_the_data_cannot():
    code = jiorls.spreading_code("gps:3")
    (steady,) = identified(spread(code, 2.2, repeats=20, count=80, esn0_db=20)).signals
    assert (steady.name, steady.shift, steady.chips.tolist()) == ("gps:3", 0, code.tolist())
    code = jiorls.spreading_code("gold:7:20")
    (shifted,) = identified(spread(np.roll(code, -40), count=300)).signals
    assert (shifted.name, shifted.shift) == ("gold:7:20", 40)
    assert has(shifted, np.roll(code, -40))


def test_a_code_one_chip_from_a_built_in_one_is_not_taken_for_it():
    code = jiorls.spreading_code("gold:7:20") * np.where(np.arange(127) == 50, -1, 1)
    (signal,) = identified(spread(code)).signals
    assert signal.name is None
    assert has(signal, code)


def test_a_code_with_too_few_symbols_for_its_chips_is_marked_unsure():
    (signal,) = identified(spread(random_code(1000), 2, count=100, esn0_db=19)).signals
    assert signal.confidence < 0.9


def test_the_shortest_shift_register_is_found_for_either_sign():
    bits = [1, 0, 0, 1, 1, 0, 1, 0, 0]
    while len(bits) < 100:
        bits.append(bits[-5] ^ bits[-9])
    chips = 1.0 - 2 * np.array(bits)
    assert naming.shortest_lfsr(chips) == naming.shortest_lfsr(-chips) == (5, 9)
    assert naming.shortest_lfsr(random_code(100)) is None


@pytest.mark.parametrize(
    ("samples", "note"),
    [
        (np.zeros(100_000), None),
        (np.exp(0.2j * np.pi * np.arange(100_000)), "tone at +10"),
        (spread(np.ones(1), 8, count=20_000, esn0_db=15, order=4), "keyed 125000 times"),
        (3 * np.exp(1j * np.pi * (np.arange(100_000) % 500) ** 2 / 1000), "repeats every 500"),
    ],
    ids=["noise", "tone", "unspread", "sweep"],
)
def test_what_is_not_spread_is_described_and_not_listed(samples, note):
    found = identified(samples)
    assert found.signals == []
    assert any(note in each for each in found.notes) if note else found.notes == []


def test_what_is_known_narrows_the_search():
    near, far = random_code(31, 1), random_code(31, 2)
    samples = spread(near, 10, cycles=0.2) + spread(far, 10, cycles=-0.2, seed=1)
    (signal,) = identified(samples, frequency_offset=-2e5, chip_rate=1.01e5).signals
    assert has(signal, far)
    assert identified(samples, spreading_gain=40).signals == []


def test_a_long_capture_is_read_a_look_at_a_time(monkeypatch):
    monkeypatch.setattr(identifier, "_LOOK", 60_000)
    code = random_code(31)
    found = identified(np.r_[np.zeros(300_000), spread(code)])
    assert has(found.signals[0], code)
    assert found.signals[0].sample > 300_000
    assert 0.45 < found.share < 0.5


@pytest.mark.parametrize(
    ("samples", "keywords", "message"),
    [
        (np.ones(100), {}, "at least 1024"),
        (np.ones((5000, 2)), {}, "antennas, count"),
        (np.ones(5000), {"sample_rate": None}, "sample_rate"),
        (np.ones(5000), {"chip_rate": 2e6}, "chip_rate"),
        (np.ones(5000), {"modulation": "8psk"}, "modulation"),
    ],
)
def test_bad_arguments_are_named(samples, keywords, message):
    with pytest.raises(ValueError, match=message):
        jiorls.identify_signals(samples, **{"sample_rate": RATE} | keywords)
