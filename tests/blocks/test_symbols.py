"""The blocks give the symbols of the NumPy classes: all of them, at once, however the stream is cut."""

import numpy as np
import pytest
from blocks.rig import GAIN, SIZES, SPAN, USERS, Rig, cell, cut, process, receivers, wait_for
from gnuradio import blocks, gr, jiorls
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal


@pytest.mark.parametrize("with_code", [True, False])
@pytest.mark.parametrize(
    ("case", "most"),
    [
        ("static", 10**7),
        ("short-training", 7),
        ("near-far", 100),
        ("slow-fading", 257),
        ("fast-fading", 1000),
        ("qpsk-fading", 4099),
    ],
)
def test_on_acceptance_streams_the_block_equals_the_class(acceptance, case, most, with_code):
    case = acceptance.CASES[case]
    run = acceptance.draw(case, 0)
    block = jiorls.receiver_cc(
        case.antennas,
        case.spreading_gain,
        case.channel_length,
        run.symbols[0, : case.training],
        run.codes[0] if with_code else None,
        modulation="qpsk" if case.qpsk else "bpsk",
    )
    assert_array_equal(Rig.play(block, run.chips, most=most).symbols, [acceptance.receive(run, with_code)])


def test_on_an_acceptance_stream_the_multiuser_block_equals_its_class(acceptance):
    run = acceptance.draw(acceptance.CASES["slow-fading"], 0)
    arguments = *SIZES, run.symbols[:, : run.case.training], run.codes
    rig = Rig.play(jiorls.multiuser_receiver_cc(*arguments), run.chips, most=333)
    assert_array_equal(rig.symbols, jiorls.MultiuserReceiver(*arguments).process(run.chips))


@settings(max_examples=15)
@given(most=st.integers(1, 300), samples=st.integers(1, 1500), modulation=st.sampled_from(["bpsk", "qpsk"]))
def test_any_buffer_size_gives_every_symbol_of_any_length(kind, most, samples, modulation):
    uplink = cell(doppler=1e-3, modulation=modulation, training_length=20)
    block, twin = receivers(kind, uplink)
    chips = uplink.generate(samples)
    symbols = Rig.play(block, chips, most=most).symbols
    assert symbols.shape[1] == max(0, (samples - SPAN) // GAIN + 1)
    assert_array_equal(symbols, process(twin, chips))


def test_a_stream_longer_than_the_buffers_is_decoded_to_its_end(kind):
    uplink, count = cell(), 20_011
    block, twin = receivers(kind, uplink, "training")
    source = jiorls.uplink_source_c(uplink, num_symbols=count)
    rig = Rig(block, [(source, 0), (source, 1)])
    rig.top.run()
    symbols = rig.symbols
    assert_array_equal(symbols, process(twin, uplink.generate(uplink.samples_for(count), 0)))
    assert (symbols.real * uplink.symbols(count)[: len(symbols)].real <= 0).mean() < 0.005


@pytest.mark.parametrize(
    "keywords",
    [
        {"training_sequence": None},
        {"widely_linear": True, "rank": "auto"},
        {"differential": True, "pilot_sequence": [1, -1], "pilot_period": 25},
        {"algorithm": "rls", "implementation": "numpy"},
    ],
    ids=lambda keywords: ",".join(keywords),
)
def test_the_keywords_are_those_of_the_class(keywords):
    uplink = cell()
    keywords = {"training_sequence": uplink.training_sequences[0], "code": uplink.codes[0], **keywords}
    chips = uplink.generate(9000)
    rig = Rig.play(jiorls.receiver_cc(*SIZES, **keywords), chips, most=211)
    assert_array_equal(rig.symbols[0], jiorls.Receiver(*SIZES, **keywords).process(chips))


@pytest.mark.parametrize("sizes", [(1, 1, 1), (1, 2, 40), (24, 1023, 2), (1, 65536, 2), (256, 4, 1)], ids=str)
def test_extreme_shapes_run(sizes):
    antennas, gain, delays = sizes
    uplink = cell(
        num_antennas=antennas, spreading_gain=gain, channel_length=delays, num_users=1, path_powers_db=[0]
    )
    arguments, chips = (*sizes, uplink.training_sequences[0], uplink.codes[0]), uplink.generate(5 * gain + 50)
    symbols = Rig.play(jiorls.receiver_cc(*arguments), chips).symbols
    assert symbols.size >= 5
    assert_array_equal(symbols[0], jiorls.Receiver(*arguments).process(chips))


@pytest.mark.parametrize("limited", ["block", "wrapper"])
def test_the_output_buffer_can_be_limited(limited):
    uplink = cell()
    (block, twin), chips = receivers("single", uplink), uplink.generate(40_000)
    top, sink = gr.top_block(), blocks.vector_sink_c()
    wrapper = gr.hier_block2("wrapper", gr.io_signature(2, 2, 8), gr.io_signature(1, 1, 8))
    for port, row in enumerate(chips):
        top.connect(blocks.vector_source_c(row), (wrapper, port))
        wrapper.connect((wrapper, port), (block, port))
    wrapper.connect(block, wrapper)
    top.connect(wrapper, sink)
    (block if limited == "block" else wrapper).set_max_output_buffer(512)
    top.run()
    assert_array_equal(sink.data(), twin.process(chips))


def test_a_symbol_comes_out_as_soon_as_its_chips_are_in(kind):
    uplink = cell()
    with Rig.live(receivers(kind, uplink)[0]) as rig:
        for more, symbols in (SPAN - 1, 0), (1, 1), (GAIN - 1, 1), (1, 2), (3 * GAIN, 5):
            rig.feed(uplink.generate(more))
            assert rig.symbols.shape[1] == symbols


def chips_per_call(block, chips):
    # Holding the block until its input is full takes the threads' timing out of the count.
    counts, sources = cut(block), [blocks.vector_source_c(row) for row in chips]
    rig = Rig(block, sources)
    with block.mutex:
        rig.top.start()
        wait_for(lambda: all(source.nitems_written(0) == chips.shape[1] for source in sources))
    rig.top.wait()
    return counts


def test_calls_are_long_with_no_buffer_settings():
    uplink = cell()
    assert max(chips_per_call(receivers("single", uplink)[0], uplink.generate(130_000))) >= 32_768


def test_calls_are_short_if_the_filter_is_large_so_that_setters_need_not_wait():
    uplink = cell(num_antennas=4, spreading_gain=248, training_length=10)
    block = jiorls.receiver_cc(4, 248, 9, uplink.training_sequences[0], algorithm="rls")
    assert max(chips_per_call(block, uplink.generate(248 * 80))) <= 248 * 32


@pytest.mark.parametrize(("rate", "fewest", "most"), [(32e3, 1, 8192), (1e9, 16_384, 10**6)])
def test_a_throttle_gets_a_short_buffer_at_a_low_rate(kind, rate, fewest, most):
    uplink = cell()
    block, throttle = receivers(kind, uplink)[0], blocks.throttle(8, rate)
    source = jiorls.uplink_source_c(uplink)
    counts, rig = cut(block), Rig(block, [throttle, (source, 1)])
    rig.top.connect(source, throttle)
    rig.top.start()
    wait_for(lambda: counts)
    rig.top.stop()
    rig.top.wait()
    assert fewest <= counts[0] <= most


@pytest.mark.parametrize("most", [1, 7])
def test_little_room_for_output_loses_nothing(kind, most):
    uplink = cell()
    (block, twin), chips = receivers(kind, uplink), uplink.generate(2000)
    block.set_max_noutput_items(most)
    assert_array_equal(Rig.play(block, chips).symbols, process(twin, chips))


def test_faulty_samples_do_not_end_the_stream(kind):
    uplink = cell()
    (block, twin), chips = receivers(kind, uplink, status_interval=1), uplink.generate(8000)
    chips[0, 2000], chips[1, 3000], chips[:, 4000:4200] = np.nan, np.inf, 0
    rig = Rig.play(block, chips, most=500)
    assert np.isfinite(rig.symbols).all()
    assert_array_equal(rig.symbols, process(twin, chips))
    assert rig.messages[-1]["faults"] >= 12


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk"])
@pytest.mark.parametrize("outputs", [2, 3])
def test_decisions_and_errors(modulation, outputs):
    # In this much noise, a known symbol often differs from the decision.
    frames = {"training_period": 200, "pilot_length": 2, "pilot_period": 10}
    uplink, count = cell(modulation=modulation, ebn0_db=-3, **frames), 500
    pilots = {"pilot_sequence": uplink.pilot_sequences[0], "pilot_period": 10}
    block, source = (
        receivers("single", uplink, "training", **pilots)[0],
        jiorls.uplink_source_c(uplink, num_symbols=count),
    )
    rig = Rig(block, [(source, 0), (source, 1)], outputs)
    cut(block, 777)
    rig.top.run()
    soft, hard, *error = rig.symbols
    points = np.array([1, -1] if modulation == "bpsk" else np.exp(0.25j * np.pi * np.arange(1, 8, 2)))
    decided = soft != 0
    assert_allclose(hard[decided], points[abs(soft[decided, None] - points).argmin(axis=1)], atol=1e-6)
    sent, is_data = uplink.symbols(count)[0], uplink.is_data(count)[0]
    assert (abs(sent - hard) > 1)[60:200][~is_data[60:200]].any()
    if error:
        assert_allclose(error[0], np.where(is_data, hard, sent) - soft, atol=1e-5)
    for output in range(1, outputs):
        assert (rig.tags(output), rig.modes(output)) == (rig.tags(), rig.modes())


@pytest.mark.parametrize(
    ("keywords", "name"),
    [
        ({"rank": 49}, "rank"),
        ({"forgetting_factor": 0}, "forgetting_factor"),
        ({"forgetting_factor": 1.01}, "forgetting_factor"),
        ({"spreading_gain": 15}, "code"),
        ({"modulation": "qpsk"}, "training_sequence"),
        ({"num_antennas": 257}, "num_antennas"),
        ({"training_start_tag": None}, "training_start_tag"),
        ({"status_interval": 0}, "status_interval"),
    ],
)
def test_wrong_parameters_are_refused_by_name(kind, keywords, name):
    uplink, sizes = cell(), {"num_antennas": 2, "spreading_gain": 16, "channel_length": 9}
    if kind == "single":
        make, known = jiorls.receiver_cc, {"training_sequence": [1, -1], "code": uplink.codes[0]}
    else:
        make, known = (
            jiorls.multiuser_receiver_cc,
            {"training_sequences": [[1, -1]] * USERS, "codes": uplink.codes[:USERS]},
        )
    with pytest.raises(ValueError, match=name):
        make(**{**sizes, **known, **keywords})
