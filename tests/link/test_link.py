"""Both ends, in flowgraphs. benchmarks/link_limits.py has longer runs of the same."""

import time

import numpy as np
import pmt
import pytest
from gnuradio import analog, blocks, channels, filter, gr, jiorls
from link.air import RATE, SYMBOL, Listener, as_pdus, channel, payloads, recorded, tag, transmitter


class Stalling(gr.sync_block):
    """Gives its samples, and then neither more nor an end."""

    def __init__(self, samples):
        super().__init__("stalling", None, [np.complex64])
        self.left = samples

    def work(self, input_items, output_items):
        piece, self.left = np.split(self.left, [len(output_items[0])])
        output_items[0][: piece.size] = piece
        return piece.size


def wait_for(condition):
    deadline = time.monotonic() + 30
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.005)


@pytest.mark.parametrize(("modulation", "coded"), [("bpsk", False), ("qpsk", True)])
def test_pdus_of_every_size_arrive_and_the_flowgraph_ends_by_itself(modulation, coded):
    sent, options = payloads([1, 1500, 2, 77]), {"modulation": modulation, "code": "barker:11"}
    listener, block = Listener(**options), jiorls.link_transmitter_c(coded=coded, **options)
    listener.top.msg_connect(as_pdus(listener.top, sent), "pdus", block, "pdus")
    listener.hear(block, channel(20, frequency_offset=2e-3, epsilon=1.00005, taps=[1, 0, 0, 0.5j]))
    assert listener.packets() == sent and listener.block.status() == (4, 0, 0)


def test_coded_packets_arrive_at_2_db_and_say_where_and_how_strong():
    sent = payloads([100] * 25)
    listener = Listener().hear(transmitter(sent), channel(2, frequency_offset=1500 / RATE))
    assert listener.packets() == sent
    found = {key: np.array([each[key] for each in listener.metadata()]) for key in listener.metadata()[0]}
    length = recorded(transmitter(sent[:1]))[0].size
    # The pulse takes 16 samples to rise, and the channel model is 3 early.
    np.testing.assert_allclose(found["sample"], 13 + length * np.arange(25), atol=1)
    np.testing.assert_allclose(found["time"], found["sample"] / RATE)
    np.testing.assert_allclose(found["frequency_hz"], 1500, atol=60)
    assert 1.3 < found["sinr_db"].mean() < 2.1


def test_a_radio_at_another_rate_gives_its_time():
    samples, _ = recorded(transmitter([b"when"]), filter.rational_resampler_ccc(5, 4), channel(20))
    stamp = tag(0, "rx_time", pmt.make_tuple(pmt.from_uint64(100), pmt.from_double(0.25)))
    listener = Listener(samples_per_chip=2.5).hear(blocks.vector_source_c(samples, tags=[stamp]))
    (found,) = listener.metadata()
    assert found["rx_time"] == (100, pytest.approx(0.25 + found["sample"] / RATE))
    assert found["time"] == pytest.approx(sum(found["rx_time"]), abs=1e-9)


def test_damaged_packets_are_counted_and_their_neighbours_arrive():
    sent = payloads([30] * 6)
    bursts = recorded(transmitter(sent))[0].reshape(6, -1, SYMBOL)
    signs = np.random.default_rng(0).choice([-1, 1], (bursts.shape[1], 1))
    bursts[1, 250:] *= signs[250:]
    bursts[3, 128:209] *= signs[128:209]
    bursts[4, 400, 0] = np.nan
    listener, counts = Listener(), blocks.message_debug()
    listener.top.msg_connect(listener.block, "status", counts, "store")
    listener.hear(blocks.vector_source_c(bursts.ravel()[: -400 * SYMBOL]), channel(10))
    assert listener.packets() == sent[0:5:2]
    last = pmt.to_python(counts.get_message(counts.num_messages() - 1))
    assert (
        last
        == listener.block.status()._asdict()
        == {"delivered": 3, "damaged": 2, "bad_headers": 1, "out_of_range": 0}
    )


def test_a_recording_that_ends_with_the_last_symbol_gives_its_packet():
    samples = np.trim_zeros(recorded(transmitter([b"last"], pulse="rect", coded=False))[0])
    assert Listener(pulse="rect").hear(blocks.vector_source_c(samples)).packets() == [b"last"]


def test_two_links_share_the_air_with_a_jammer_and_each_hears_only_its_own():
    sent, codes, top = [payloads([40] * 3, seed) for seed in (1, 2)], ["gold:5:0", "gold:5:1"], gr.top_block()
    mixer = blocks.multiply_matrix_cc([[1, 3, 10], [1j, -3, 10]], gr.TPP_DONT)
    for port in 0, 1:
        top.connect(transmitter(sent[port], code=codes[port]), (mixer, port))
    top.connect(analog.noise_source_c(analog.GR_GAUSSIAN, 0.5, 5), (mixer, 2))
    listeners = [Listener(top, num_antennas=2, code=code) for code in [*codes, "gold:5:2"]]
    for antenna in 0, 1:
        top.connect((mixer, antenna), model := channel(10, antenna))
        for listener in listeners:
            top.connect(model, (listener.block, antenna))
    top.run()
    assert [each.packets() for each in listeners] == [*sent, []]
    assert listeners[2].block.status().damaged == 0


def test_noise_and_a_code_that_differs_in_one_chip_give_no_packet():
    code = jiorls.spreading_code("gold:5:0") * np.append(-1, np.ones(30))
    listener = Listener().hear(
        transmitter(payloads([10, 200] * 3), code=code), blocks.delay(8, 10**6), channel(15)
    )
    assert listener.block.status() == (0, 0, 0)


@pytest.mark.parametrize(("modulation", "size"), [("bpsk", 100), ("qpsk", 1)])
def test_a_pdu_is_out_within_200_symbols_of_its_last_sample(modulation, size):
    sent, listener = payloads([size]), Listener(modulation=modulation)
    burst = np.trim_zeros(recorded(transmitter(sent, modulation=modulation))[0])
    source = Stalling(np.pad(burst, (1234, 200 * SYMBOL)))
    listener.top.connect(source, channel(8), listener.block)
    listener.top.start()
    wait_for(listener.packets)
    found = listener.packets()
    listener.top.stop()
    listener.top.wait()
    assert found == sent


def test_each_packet_arrives_before_the_next_is_sent_though_no_samples_come_between():
    options = {"modulation": "qpsk", "code": "barker:13"}
    listener, block = Listener(**options), jiorls.link_transmitter_c(coded=False, **options)
    fading = channels.selective_fading_model(8, 1e-6, True, 4, 0, [0, 1.5], [1, 0.3], 8)
    listener.top.connect(block, fading, channel(25), listener.block)
    listener.top.start()
    sent, counts = payloads([1, 1, 2, 1, 9, 60]), []
    for packet in sent:
        block.send(packet)
        wait_for(lambda: len(listener.packets()) > len(counts))
        counts.append(len(listener.packets()))
    block.close()
    listener.top.wait()
    assert counts == [1, 2, 3, 4, 5, 6] and listener.packets() == sent


@pytest.mark.parametrize("gap", [0, 300 * SYMBOL])
def test_a_frame_that_is_cut_short_does_not_swallow_the_next(gap):
    cut, sent = recorded(transmitter(payloads([300])))[0][: 1000 * SYMBOL], payloads([20] * 2)
    samples = np.concatenate([cut, np.zeros(gap), recorded(transmitter(sent))[0]])
    listener = Listener().hear(blocks.vector_source_c(samples), channel(10))
    assert listener.packets() == sent and listener.block.status() == (2, 1, 0)
