"""What release f68f3d7 added keeps its meaning: the link's frame, packets, LLRs, results and ports."""

import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio import jiorls
from gnuradio.jiorls.cli.main import main
from numpy.testing import assert_array_equal

WRITTEN = Path(__file__).parent / "f68f3d7" / "written"
PAYLOAD = b"Version 0"
BURSTS = {
    "default": {},
    "qpsk": {"code": "barker:11", "modulation": "qpsk"},
    "uncoded": {"code": "barker:11", "coded": False, "pulse": "rect", "samples_per_chip": 3},
}
PACKETS = [json.loads(line) for line in (WRITTEN / "packets.jsonl").read_text().splitlines()]
USER = {"code": str(WRITTEN / "packets.code.txt"), "training_sequence": str(WRITTEN / "packets.training.txt")}
SIGNAL = {
    "num_antennas": 1,
    "sample_rate": 2e6,
    "chip_rate": 1e6,
    "pulse": "rrc:0.22",
    "modulation": "qpsk",
    "payload_length": 40,
}


def burst(name):
    return jiorls.open_recording(WRITTEN / f"link-{name}.ci8").read()[0]


def run(samples, block, ports, outputs=()):
    """The messages of each of the `ports`, as Python's values, and a sink for each of the `outputs`."""
    gr, blocks, pmt = map(pytest.importorskip, ["gnuradio.gr", "gnuradio.blocks", "pmt"])
    top, stores = gr.top_block(), [blocks.message_debug() for _ in ports]
    top.connect(blocks.vector_source_c(samples), block)
    sinks = [getattr(blocks, f"vector_sink_{kind}")() for kind in outputs]
    for output, sink in enumerate(sinks):
        top.connect((block, output), sink)
    for port, store in zip(ports, stores, strict=True):
        top.msg_connect(block, port, store, "store")
    top.run()
    return [
        [pmt.to_python(each.get_message(i)) for i in range(each.num_messages())] for each in stores
    ] + sinks


def lacks(result, fields):
    """Those of the `fields` that an object or a dictionary does not have."""
    has = result.__contains__ if isinstance(result, dict) else lambda field: hasattr(result, field)
    return [field for field in fields.split() if not has(field)]


@pytest.mark.parametrize("name", BURSTS)
def test_a_burst_of_frame_version_0_is_delivered(name):
    pytest.importorskip("gnuradio.gr")
    keywords = {key: value for key, value in BURSTS[name].items() if key != "coded"}
    receiver = jiorls.link_receiver_c(sample_rate=2e6, **keywords)
    ((metadata, payload),), statuses = run(np.pad(burst(name), (1000, 0)), receiver, ["pdus", "status"])
    assert bytes(payload) == PAYLOAD and not lacks(metadata, "sample time frequency_hz sinr_db")
    assert 995 < metadata["sample"] < 1020 and metadata["time"] == pytest.approx(metadata["sample"] / 2e6)
    delivered, damaged, bad_headers = status = receiver.status()
    assert (
        (delivered, damaged, bad_headers)
        == (status.delivered, status.damaged, status.bad_headers)
        == (1, 0, 0)
    )
    assert statuses[-1].items() >= {"delivered": 1, "damaged": 0, "bad_headers": 0}.items()


@pytest.mark.parametrize("name", BURSTS)
def test_the_same_arguments_send_the_same_burst_with_its_tags(name):
    gr, blocks, pmt = map(pytest.importorskip, ["gnuradio.gr", "gnuradio.blocks", "pmt"])
    top, transmitter, sink = gr.top_block(), jiorls.link_transmitter_c(**BURSTS[name]), blocks.vector_sink_c()
    top.connect(transmitter, sink)
    transmitter.send(PAYLOAD)
    transmitter.close()
    top.run()
    now, then = np.array(sink.data()), np.trim_zeros(burst(name))
    first = np.argmax(np.abs(np.correlate(np.pad(now, (0, then.size))[:8000], then[:4000], "valid")))
    assert np.abs(now[first : first + then.size] - then).max() < 0.02  # Silence may be added on either side.
    tags = {str(tag.key): (tag.offset, pmt.to_python(tag.value)) for tag in sink.tags()}
    assert (
        tags.items()
        >= {"packet_len": (0, now.size), "tx_sob": (0, True), "tx_eob": (now.size - 1, True)}.items()
    )


def test_its_recording_decodes_to_the_same_packets_and_llrs(tmp_path, monkeypatch):
    monkeypatch.chdir(WRITTEN)
    flags = "--code packets.code.txt --training packets.training.txt --chip-rate 1e6 --pulse rrc:0.22"
    flags += " --modulation qpsk --payload-length 40"
    outputs = ["--packets", str(tmp_path / "packets.jsonl"), "--llrs", str(tmp_path / "packets.llrs")]
    assert main(["decode", "packets.sigmf-meta", *flags.split(), *outputs]) == 0
    lines = [json.loads(line) for line in (tmp_path / "packets.jsonl").read_text().splitlines()]
    tolerances = {"sample": 1, "seconds": 1e-6, "frequency_hz": 100, "sinr_db": 3}
    for now, then in zip(lines[:2], PACKETS[:2], strict=True):
        for key, value in then.items():
            assert now[key] == (pytest.approx(value, abs=tolerances[key]) if key in tolerances else value), (
                key
            )
    assert len(lines) == 3 and lines[2]["missing_symbols"] == pytest.approx(
        PACKETS[2]["missing_symbols"], abs=1
    )

    now, then = (np.fromfile(each / "packets.llrs", "<f4") for each in (tmp_path, WRITTEN))
    payloads = np.r_[128:208, 336:416]
    assert now.size == then.size
    assert_array_equal(np.sign(now[payloads]), np.sign(then[payloads]))
    assert np.packbits(then[payloads] < 0).tobytes().hex() == PACKETS[0]["payload"] + PACKETS[1]["payload"]


@pytest.fixture(scope="module")
def samples():
    return jiorls.open_recording(WRITTEN / "packets.sigmf-meta").read()


def test_the_results_of_the_iq_receiver_have_their_fields(samples):
    receiver = jiorls.IqReceiver(**SIGNAL, **USER)
    soft = receiver.process(np.pad(samples, [(0, 0), (0, 8000)]), time=(7, 0.5))
    assert receiver.llrs().size == receiver.bits().size == 2 * soft.size
    packet, event = receiver.packets()[0], receiver.events()[0]
    assert np.packbits(packet.bits).tobytes().hex() == PACKETS[0]["payload"]
    assert (packet.missing, packet.soft.size, packet.llrs.size, packet.start) == (0, 40, 80, event)
    assert (event.kind, event.symbol, event.blind, event.mode) == ("start", 0, False, "")
    assert event.time == (7, pytest.approx(0.5 + event.sample / 2e6))
    assert abs(event.frequency_hz) < 100 and packet.sinr_db > 12
    fields = "state locked samples symbols acquisitions restarts share_in_lock frequency_hz clock_ppm sinr_db"
    assert not lacks(receiver.status(), fields)
    assert not lacks(
        receiver.receiver_status(), "mode sinr_db locked faults symbols rank filter delay_profile"
    )


def test_the_cell_and_the_exciser_have_their_attributes():
    cell, exciser = (
        jiorls.CellReceiver(
            **SIGNAL, codes=["gold:5:0", "gold:5:1"], training_sequences=[USER["training_sequence"]] * 2
        ),
        jiorls.Exciser(1),
    )
    assert len(cell.users) == 2 and cell.delay > 0
    assert exciser.latency > 0 and exciser.jammed_samples == 0


@pytest.mark.parametrize("block", ["iq_receiver_cc", "cell_receiver_cc"])
def test_a_block_has_its_packet_ports_and_tags(samples, block):
    pytest.importorskip("gnuradio.gr")
    user = USER if block == "iq_receiver_cc" else {f"{key}s": [value] for key, value in USER.items()}
    receiver = getattr(jiorls, block)(**SIGNAL, **user, llrs=True)
    packets, llrs, symbols, bits = run(samples[0], receiver, ["packets", "packet_llrs"], "cf")
    assert len(packets) == len(llrs) == 3 and len(bits.data()) == 2 * len(symbols.data()) == 240
    for metadata, _ in packets[0], llrs[0]:
        assert not lacks(metadata, "sample frequency_hz sinr_db user missing")
    assert_array_equal(packets[0][1], symbols.data()[:40])
    assert np.packbits(llrs[0][1] < 0).tobytes().hex() == PACKETS[0]["payload"]
    assert np.abs(llrs[0][1]).max() == pytest.approx(2.6, abs=0.05)
    assert [tag.offset for tag in symbols.tags() if str(tag.key) == "packet_len"] == [0, 40, 80]
