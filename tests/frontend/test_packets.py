"""Packets of a stated length, and soft bits."""

import numpy as np
import pmt
import pytest
from frontend.chain import CHIP_RATE, keywords_for, noise, results, uplink_with
from gnuradio import blocks, gr, jiorls
from numpy.testing import assert_array_equal
from stream_tags import tag

TRAINING, PAYLOAD = 32, 96


def senders(seed, count, gap=0, **changes):
    """Packets back to back, each with its own channel, carrier and level; and their starts and payloads."""
    random, pieces, starts, payloads = np.random.default_rng(seed), [], [], []
    first = uplink_with(seed=seed, num_users=1, training_length=TRAINING, ebn0_db=np.inf, **changes)
    for index in range(count):
        uplink = first.replace(
            seed=seed + 1 + index,
            codes=first.codes,
            training_sequences=first.training_sequences,
            carrier_offset=random.uniform(-0.1, 0.1),
            start_delay=gap + random.uniform(10, 30),
            activity={0: (0, TRAINING + PAYLOAD)},
        )
        starts.append(sum(piece.shape[1] for piece in pieces) + uplink.start_delay)
        pieces.append(random.uniform(1, 2) * uplink.generate(uplink.samples_for(TRAINING + PAYLOAD)))
        payloads.append(uplink.symbols(PAYLOAD, TRAINING)[0])
    samples = np.hstack(pieces)
    return first, samples + 0.15 * noise(seed, *samples.shape), starts, payloads


def bits_of(symbols, modulation):
    return (np.ascontiguousarray(symbols).view(np.float32) < 0)[:: 2 if modulation == "bpsk" else 1]


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk"])
def test_each_training_gives_its_payload(modulation, seed):
    uplink, samples, starts, payloads = senders(seed, 12, modulation=modulation)
    packets = results(jiorls.IqReceiver(**keywords_for(uplink, payload_length=PAYLOAD)), samples).packets
    assert [packet.start.sample for packet in packets] == pytest.approx(starts, abs=9 * 2.6)
    assert_array_equal([packet.bits for packet in packets], [bits_of(each, modulation) for each in payloads])
    assert all(np.array_equal(packet.llrs < 0, packet.bits) and packet.sinr_db > 10 for packet in packets)


def test_the_training_among_a_long_packets_data_is_no_packet_however_far_its_clock_has_drifted(seed):
    uplink = uplink_with(seed=seed, num_users=1, clock_ppm=300, training_length=64, training_period=1500)
    receiver = jiorls.IqReceiver(**keywords_for(uplink, payload_length=2400))
    assert len(results(receiver, uplink.generate(uplink.samples_for(2700))).packets) == 1


@pytest.mark.parametrize("seed", range(6))
def test_a_streams_data_are_not_taken_for_a_short_training(seed):
    uplink = uplink_with(
        seed=seed, num_users=3, ebn0_db=20, training_length=32, samples_per_chip=2, clock_ppm=5
    )
    receiver = jiorls.IqReceiver(**keywords_for(uplink))
    results(receiver, uplink.generate(uplink.samples_for(7000)))
    assert receiver.status().acquisitions == 1


@pytest.mark.parametrize("seed", range(4))
def test_a_training_that_resembles_itself_is_not_found_early(seed):
    random = np.random.default_rng(seed)
    training = np.resize(random.choice([-1.0, 1.0], 10), TRAINING)
    training[[3, 15, 27]] *= -1
    uplink, samples, starts, _ = senders(seed, 8, training_sequences=[training], gap=2000)
    packets = results(jiorls.IqReceiver(**keywords_for(uplink, payload_length=PAYLOAD)), samples).packets
    assert [packet.start.sample for packet in packets] == pytest.approx(starts, abs=9 * 2.6)


def test_without_a_stated_length_each_training_starts_a_burst(seed):
    uplink, samples, _, payloads = senders(seed, 12)
    output = results(jiorls.IqReceiver(**keywords_for(uplink)), samples)
    firsts = [event.symbol + TRAINING for event in output.events if event.kind == "start"]
    assert_array_equal([np.sign(output.soft[at : at + PAYLOAD].real) for at in firsts], np.real(payloads))


def test_a_packet_is_out_soon_after_its_last_sample_and_a_cut_one_says_what_it_lacks(seed):
    uplink, samples, starts, _ = senders(seed, 3)
    receiver = jiorls.IqReceiver(**keywords_for(uplink, payload_length=PAYLOAD))
    receiver.process(samples[:, : int(starts[1] + 20 * 16 * 2.6)])
    assert [packet.missing for packet in receiver.packets()] == [0]
    (cut,) = results(
        receiver, samples[:, int(starts[1] + 20 * 16 * 2.6) : int(starts[1] + 100.5 * 16 * 2.6)]
    ).packets
    assert cut.missing_symbols == cut.missing == 28 and not cut.llrs[-28:].any() and cut.llrs[:-28].all()


@pytest.mark.parametrize("changes", [{"ebn0_db": 0}, {"ebn0_db": 4, "doppler": 1e-3}], ids=str)
def test_llrs_predict_their_own_error_rate(changes, seed):
    uplink = uplink_with(seed=seed, num_users=2, pilot_length=8, pilot_period=64, **changes)
    keywords = keywords_for(uplink, pilot_sequence=uplink.pilot_sequences[0], pilot_period=64)
    llrs = results(jiorls.IqReceiver(**keywords), uplink.generate(uplink.samples_for(10_000))).llrs[200:9900]
    errors = np.mean(llrs * uplink.symbols(9700, 200)[0].real < 0)
    assert 0.5 < errors / np.mean(1 / (1 + np.exp(np.minimum(abs(llrs), 50)))) < 1.5 and errors < 0.06


def test_the_block_gives_a_tagged_stream_and_pdus_with_the_radios_time(seed):
    uplink, samples, starts, payloads = senders(seed, 4)
    receiver = jiorls.iq_receiver_cc(**keywords_for(uplink, payload_length=PAYLOAD), llrs=True)
    top, symbols, llrs, log = (
        gr.top_block(),
        blocks.vector_sink_c(),
        blocks.vector_sink_f(),
        blocks.message_debug(),
    )
    time = tag(0, "rx_time", pmt.make_tuple(pmt.from_uint64(1000), pmt.from_double(0.25)))
    for port, row in enumerate(samples):
        top.connect(blocks.vector_source_c(row, tags=[time]), (receiver, port))
    top.connect(receiver, symbols)
    top.connect((receiver, 1), llrs)
    top.msg_connect(receiver, "pdus", log, "store")
    top.msg_connect(receiver, "packets", former := blocks.message_debug(), "store")
    top.run()
    assert former.num_messages() == log.num_messages()
    for sink in symbols, llrs:
        assert_array_equal(np.sign(np.real(sink.data())), np.ravel(payloads).real)
        lengths = [
            (each.offset, pmt.to_long(each.value)) for each in sink.tags() if str(each.key) == "packet_len"
        ]
        assert lengths == [(k * PAYLOAD, PAYLOAD) for k in range(4)]
    metadata, contents = zip(
        *(pmt.to_python(log.get_message(k)) for k in range(log.num_messages())), strict=True
    )
    assert_array_equal(np.ravel(contents), symbols.data())
    for fields, start in zip(metadata, starts, strict=True):
        assert fields["sample"] == pytest.approx(start, abs=9 * 2.6) and fields["sinr_db"] > 10
        assert (
            fields["time"] == sum(fields["rx_time"]) and fields["missing_symbols"] == fields["missing"] == 0
        )
        assert fields["rx_time"] == (
            1000,
            pytest.approx(0.25 + fields["sample"] / (2.6 * CHIP_RATE), abs=1e-9),
        )
