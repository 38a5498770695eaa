"""The front end's blocks, in flowgraphs."""

import time

import numpy as np
import pmt
import pytest
from frontend.chain import decode, keywords_for, uplink_with
from gnuradio import blocks, gr, jiorls
from numpy.testing import assert_allclose, assert_array_equal
from stream_tags import tag


def run(block, samples, *, outputs=1, tags=(), most=None):
    """The sinks. `tags` are on the last antenna only."""
    top, sinks = gr.top_block(), [blocks.vector_sink_c() for _ in range(outputs)]
    for port, row in enumerate(samples):
        source = blocks.vector_source_c(row, tags=tags if port == len(samples) - 1 else ())
        top.connect(source, (block, port))
    for port, sink in enumerate(sinks):
        top.connect((block, port), sink)
    if most:
        block._core.set_max_noutput_items(most)  # GNU Radio 3.10.5 ignores the limit in top.run.
    top.run()
    return sinks


def tags_of(sink, key):
    return [(each.offset, pmt.to_python(each.value)) for each in sink.tags() if str(each.key) == key]


@pytest.mark.parametrize("most", [97, 10**7])
def test_the_front_end_puts_out_every_chip_and_tags_each_burst(most):
    uplink = uplink_with(training_period=900, gap_length=300)
    samples, keywords = uplink.generate(uplink.samples_for(1400)), keywords_for(uplink)
    front_end = jiorls.FrontEnd(**keywords)
    pieces = front_end.process(samples) + front_end.flush()
    offsets = np.cumsum([0] + [piece.chips.shape[1] for piece in pieces[:-1]])
    starts = [(at, found._asdict()) for at, (_, found) in zip(offsets, pieces, strict=True) if found]
    assert len(starts) == 2

    block = jiorls.front_end_cc(training_start_tag="go", **keywords)
    sinks = run(block, samples, outputs=2, tags=[tag(20_000, "other")], most=most)
    assert_array_equal([sink.data() for sink in sinks], np.hstack([piece.chips for piece in pieces]))
    for sink in sinks:
        assert tags_of(sink, "go") == starts and len(sink.tags()) == 2
    assert block.status() == front_end.status()


def test_the_whole_receiver_equals_the_classes_and_reacquires_at_a_time_tag():
    at, uplink = 50_000, uplink_with()
    samples, keywords = uplink.generate(uplink.samples_for(2500)), keywords_for(uplink, rank=2)
    bursts, _ = decode(keywords, *np.split(samples, [at], axis=1))
    (sink,) = run(jiorls.iq_receiver_cc(**keywords), samples, tags=[tag(0, "rx_time"), tag(at, "rx_time")])
    assert_allclose(sink.data(), np.concatenate([burst.soft for burst in bursts]), atol=1e-5)
    starts = [(offset, found["blind"]) for offset, found in tags_of(sink, "training")]
    assert starts == [(0, False), (bursts[0].soft.size, True)]


def stamp(offset, lost=0):
    seconds = 0.9 + (offset + lost) / 2.6e6
    return tag(
        offset, "rx_time", pmt.make_tuple(pmt.from_uint64(int(1.7e9 + seconds)), pmt.from_double(seconds % 1))
    )


@pytest.mark.parametrize(
    ("tags", "starts"),
    [
        ([stamp(0), stamp(30_000), stamp(50_000)], 1),
        ([stamp(50_000)], 1),
        ([stamp(0), stamp(50_000), tag(50_000, "rx_rate", 2.6e6), tag(50_000, "rx_freq", 1e9)], 1),
        ([tag(50_000, "rx_freq", 1e9)], 1),
        ([stamp(0), stamp(50_000, lost=2)], 2),
        ([stamp(0), stamp(50_000, lost=-416)], 2),
        ([tag(at, key, 2.6e6) for at in (0, 50_000) for key in ("rx_rate", "rx_freq")], 2),
    ],
    ids=["steady", "first", "retune", "frequency", "lost", "backwards", "soapy overflow"],
)
def test_a_radios_tags_are_a_gap_only_if_they_say_so(tags, starts):
    uplink = uplink_with(num_users=2)
    (sink,) = run(jiorls.iq_receiver_cc(**keywords_for(uplink)), uplink.generate(80_000), tags=tags)
    assert len(tags_of(sink, "training")) == starts


def test_the_radios_time_reaches_each_bursts_first_symbol():
    uplink = uplink_with(num_users=2, training_period=900, gap_length=300)
    (sink,) = run(jiorls.iq_receiver_cc(**keywords_for(uplink)), uplink.generate(70_000), tags=[stamp(0)])
    expected = [
        (offset, (1_700_000_000, pytest.approx(0.9 + found["sample"] / 2.6e6, abs=1e-9)))
        for offset, found in tags_of(sink, "training")
    ]
    assert tags_of(sink, "rx_time") == expected and len(expected) == 2


def test_the_uplink_sources_overflows_are_recognised():
    uplink = uplink_with(overflows=[(50_000, 416)])
    source, receiver = (
        jiorls.uplink_source_c(uplink, num_symbols=2000),
        jiorls.iq_receiver_cc(**keywords_for(uplink)),
    )
    top = gr.top_block()
    top.connect((source, 1), (receiver, 1))
    top.connect(source, receiver, blocks.null_sink(gr.sizeof_gr_complex))
    top.run()
    assert receiver.front_end.status().acquisitions == 2


@pytest.mark.parametrize("count", [0, 5, 50_000])
def test_without_a_signal_nothing_comes_out_and_the_flowgraph_ends(count):
    samples = np.random.default_rng(0).standard_normal((2, count)).astype(np.complex64)
    block = jiorls.iq_receiver_cc(**keywords_for(uplink_with()))
    assert len(run(block, samples)[0].data()) == 0
    assert block.front_end.status().samples == count


def test_message_ports_work_across_a_lock_and_a_restart():
    def wait_for(port, **fields):
        log = logs[port]
        seen = log.num_messages()
        while not log.num_messages() > seen or not (
            fields.items() <= pmt.to_python(log.get_message(log.num_messages() - 1)).items()
        ):
            time.sleep(0.01)

    uplink, top = uplink_with(), gr.top_block()
    source, receiver = jiorls.uplink_source_c(uplink), jiorls.iq_receiver_cc(**keywords_for(uplink))
    logs = {port: blocks.message_debug() for port in ("status", "front_end_status")}
    top.connect((source, 1), (receiver, 1))
    top.connect(source, receiver, blocks.null_sink(gr.sizeof_gr_complex))
    for port, log in logs.items():
        top.msg_connect(receiver, port, log, "store")
    top.msg_connect(blocks.message_strobe(pmt.intern("freeze"), 20), "strobe", receiver, "command")
    top.start()
    wait_for("front_end_status", locked=True)
    top.lock()
    top.unlock()
    wait_for("status", mode="frozen")
    top.stop()
    top.wait()
    top.start()
    wait_for("front_end_status", locked=True)
    top.stop()
    top.wait()
    assert receiver.front_end.status().frequency_hz == pytest.approx(3125, abs=200)


@pytest.mark.parametrize("name", ["iq_receiver_cc", "front_end_cc", "cell_receiver_cc"])
def test_every_status_message_has_one_shape(name):
    uplink, top, log = uplink_with(), gr.top_block(), blocks.message_debug()
    keywords = keywords_for(uplink)
    if name == "cell_receiver_cc":
        for key in "code", "training_sequence":
            keywords[f"{key}s"] = [keywords.pop(key)]
    source, block = jiorls.uplink_source_c(uplink, num_symbols=2000), getattr(jiorls, name)(**keywords)
    for port in range(2):
        top.connect((source, port), (block, port))
    for port in range(1 + (name == "front_end_cc")):
        top.connect((block, port), blocks.null_sink(gr.sizeof_gr_complex))
    top.msg_connect(block, "status", log, "store")
    top.run()
    messages = [pmt.to_python(log.get_message(i)) for i in range(log.num_messages())]
    plain = jiorls.IqReceiver(**keywords_for(uplink))
    expected = {"user", *plain.status()._fields, *vars(plain.receiver_status())}
    expected |= {"first_path_sample", "power_db", "gains", "covariance"}
    assert messages and all(message.keys() == expected for message in messages)


@pytest.mark.parametrize("changes", [{"training_start_tag": ""}, {"sample_rate": 1}, {"rank": 0}], ids=str)
def test_wrong_settings_are_refused_at_construction(changes):
    with pytest.raises(ValueError, match=next(iter(changes))):
        jiorls.iq_receiver_cc(**keywords_for(uplink_with(), **changes))
