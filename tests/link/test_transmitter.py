import gc
import time
import weakref

import numpy as np
import pmt
import pytest
from gnuradio import blocks, filter, gr, jiorls
from gnuradio.jiorls.link.frame import Frame
from link.air import POWER, Listener, as_pdus, payloads, recorded, transmitter


@pytest.mark.parametrize(
    ("code", "step", "pulse"),
    [("gold:5:0", 2, "rrc:0.35"), ([1, 1j, -1], 5, "rrc:0.22"), ("barker:11", 3, "rect")],
)
def test_a_burst_is_the_frame_through_the_spreader_and_a_stock_filter(code, step, pulse):
    (payload,) = payloads([100])
    found, _ = recorded(transmitter([payload], code=code, samples_per_chip=step, pulse=pulse))
    taps = [1] * step
    if pulse != "rect":
        taps = filter.firdes.root_raised_cosine(1, step, 1, float(pulse[4:]), 16 * step + 1)
    symbols = Frame(code, "bpsk").symbols(payload, True)
    source = blocks.vector_source_c(np.pad(symbols, (0, 100)))
    expected = recorded(source, jiorls.spreader_cc(code), filter.interp_fir_filter_ccf(step, taps))[0]
    expected = expected[: found.size] * np.linalg.norm(found) / np.linalg.norm(expected)
    np.testing.assert_allclose(found, expected, atol=1e-4)
    samples = (
        symbols.size * step * (len(code) if isinstance(code, list) else jiorls.spreading_code(code).size)
    )
    assert np.linalg.norm(found) ** 2 / samples == pytest.approx(POWER, rel=0.02)
    assert np.abs(found).max() < 1 and not found[-200 * step :].any()


def test_bursts_are_tagged_for_a_radio_and_bad_messages_stop_nothing(capfd):
    def pdu(data, metadata=pmt.PMT_NIL):
        return pmt.cons(metadata, pmt.init_u8vector(len(data), list(data)))

    stamp = pmt.make_tuple(pmt.from_uint64(7), pmt.from_double(0.5))
    good = pdu(b"first"), pdu(bytes(300), pmt.dict_add(pmt.make_dict(), pmt.intern("tx_time"), stamp))
    bad = pdu(b""), pdu(bytes(2048)), pmt.intern("text"), pmt.cons(pmt.PMT_NIL, pmt.init_f32vector(1, [1]))
    block = jiorls.link_transmitter_c()
    for message in good[0], *bad, good[1]:
        block._core.to_basic_block()._post(pmt.intern("pdus"), message)
    block._core.to_basic_block()._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))
    samples, tags = recorded(block)
    first = recorded(transmitter([b"first"]))[0].size
    assert sorted((tag.offset, str(tag.key), pmt.to_python(tag.value)) for tag in tags) == [
        (0, "packet_len", first),
        (0, "tx_sob", True),
        (first - 1, "tx_eob", True),
        (first, "packet_len", samples.size - first),
        (first, "tx_sob", True),
        (first, "tx_time", (7, 0.5)),
        (samples.size - 1, "tx_eob", True),
    ]
    log = "".join(capfd.readouterr())
    assert "bytes, not 0" in log and "bytes, not 2048" in log and log.count("no PDU of bytes") == 2


@pytest.mark.parametrize(
    ("payload", "cause"),
    [
        (b"", "from 1 to 2047"),
        (bytes(2048), "not 2048"),
        ("text", "not str"),
        (5, "not int"),
        (np.ones(3), "uint8"),
    ],
    ids=["empty", "long", "text", "number", "floats"],
)
def test_send_refuses_what_is_no_packet(payload, cause):
    with pytest.raises(ValueError, match=cause):
        jiorls.link_transmitter_c().send(payload)


def test_a_closed_transmitter_ends_its_stream_and_takes_no_more():
    block, top = transmitter([]), gr.top_block()
    top.connect(block, blocks.null_sink(gr.sizeof_gr_complex))
    top.run()
    with pytest.raises(ValueError, match="closed"):
        block.send(b"late")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"code": [0, 0]}, "code"),
        ({"code": None}, "code"),
        ({"code": "gold:4"}, "DEGREE"),
        ({"modulation": "8psk"}, "modulation"),
        ({"pulse": "gauss"}, "pulse"),
        ({"samples_per_chip": 0}, "samples_per_chip"),
    ],
)
def test_both_ends_name_a_wrong_setting(options, cause):
    with pytest.raises(ValueError, match=cause):
        jiorls.link_transmitter_c(**options)
    with pytest.raises(ValueError, match=cause):
        jiorls.link_receiver_c(sample_rate=1e6, **options)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("samples_per_chip", 1),
        ("amplitude", 0),
        ("coded", "no"),
        ("lead_samples", -1),
        ("burst_multiple", 0),
        ("queue_limit", -1),
        ("fill", "no"),
    ],
)
def test_the_transmitter_names_its_own(name, value):
    with pytest.raises(ValueError, match=name):
        jiorls.link_transmitter_c(**{name: value})


def test_a_burst_leads_with_silence_and_fills_whole_buffers():
    plain = recorded(transmitter([b"one"]))[0]
    samples, tags = recorded(transmitter([b"one"] * 2, lead_samples=500, burst_multiple=32768))
    expected = np.pad(plain, (500, 32768 - 500 - plain.size))
    np.testing.assert_array_equal(samples, np.tile(expected, 2))
    assert [(tag.offset, pmt.to_python(tag.value)) for tag in tags if str(tag.key) == "packet_len"] == [
        (0, 32768),
        (32768, 32768),
    ]


def test_the_longest_payload_that_the_header_holds_arrives():
    sent = payloads([2047, 1514])
    assert Listener(code="barker:7").hear(transmitter(sent, code="barker:7")).packets() == sent


def test_a_full_queue_drops_its_longest_packet_and_counts_it():
    sent = payloads([50, 90, 90, 5, 90, 6])
    block, listener, counts = transmitter(sent, queue_limit=3), Listener(), blocks.message_debug()
    assert block.status() == (0, 3, 3)
    listener.top.msg_connect(block, "status", counts, "store")
    assert listener.hear(block).packets() == [sent[0], sent[3], sent[5]]
    assert pmt.to_python(counts.get_message(2)) == {"sent": 3, "queued": 0, "dropped": 3}


class SlowRadio(gr.sync_block):
    """Sends a packet once the zeros before it have backed up, and notes how many it had taken by then."""

    def __init__(self, block):
        super().__init__("slow_radio", [np.complex64], None)
        self.block, self.taken, self.asked_at = block, [], None

    def work(self, input_items, output_items):
        if self.asked_at is None and self.nitems_read(0) > 300_000:
            time.sleep(0.05)
            self.asked_at = self.nitems_read(0)
            self.block.send(b"now")
            self.block.close()
        self.taken.append(input_items[0].copy())
        return len(input_items[0])


def test_a_packet_waits_for_no_more_than_a_small_buffer_of_fill():
    top, block = gr.top_block(), jiorls.link_transmitter_c(fill=True)
    top.connect(block, radio := SlowRadio(block))
    top.run()
    samples, burst = np.concatenate(radio.taken), recorded(transmitter([b"now"]))[0]
    np.testing.assert_array_equal(samples[-burst.size :], burst)
    assert not samples[: -burst.size].any() and samples.size - burst.size - radio.asked_at <= 8192


def test_a_filled_stream_ends_with_the_sender_of_its_pdus():
    sent, listener, block = payloads([9, 30]), Listener(), jiorls.link_transmitter_c(fill=True)
    listener.top.msg_connect(as_pdus(listener.top, sent), "pdus", block, "pdus")
    assert listener.hear(block).packets() == sent


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (pmt.cons(pmt.from_uint64(7), pmt.from_double(0.5)), [(7, 0.5)]),
        (pmt.from_double(7.5), [(7, 0.5)]),
        (pmt.from_long(7), [(7, 0.0)]),
        (pmt.from_double(-1), []),
        (pmt.from_double(float("nan")), []),
        (pmt.intern("soon"), []),
    ],
    ids=str,
)
def test_tx_time_reaches_the_radio_as_a_tuple_or_the_packet_is_refused(value, expected, capfd):
    block, metadata = jiorls.link_transmitter_c(), pmt.dict_add(pmt.make_dict(), pmt.intern("tx_time"), value)
    block._core._handle_pdus(pmt.cons(metadata, pmt.init_u8vector(1, [1])))
    block.close()
    times = [tag.value for tag in recorded(block)[1] if str(tag.key) == "tx_time"]
    assert [
        (pmt.to_uint64(pmt.tuple_ref(t, 0)), pmt.to_double(pmt.tuple_ref(t, 1))) for t in times
    ] == expected
    assert block.status().sent == len(expected)
    assert ("tx_time must be" in "".join(capfd.readouterr())) == (not expected)


def test_a_transmitter_that_has_sent_is_freed():
    block = transmitter([b"gone"])
    link = weakref.ref(block._core.link)
    del block
    gc.collect()
    assert link() is None
