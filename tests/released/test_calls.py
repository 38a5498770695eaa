"""Programs written against the release still run, and its keywords and fields keep their meaning."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from gnuradio import jiorls

PROGRAMS = sorted(Path(__file__).parent.glob("**/programs/*.py"))
FRAMES = {"modulation": "qpsk", "differential": True, "pilot_period": 50}
CELL = {"num_antennas": 2, "spreading_gain": 16, "channel_length": 9}


@pytest.mark.parametrize("program", PROGRAMS, ids=lambda path: f"{path.parts[-3]}-{path.stem}")
def test_a_page_of_the_manual_runs(program, tmp_path, monkeypatch):
    if "top_block" in program.read_text():
        pytest.importorskip("gnuradio.gr")
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(program))


def errors(soft, uplink, user=0):
    sent, is_data = uplink.symbols(1000)[user], uplink.is_data(1000)[user]
    return np.count_nonzero((np.abs(np.angle(soft[:1000] * sent.conj())) > np.pi / 4) & is_data)


@pytest.fixture(scope="module")
def uplink():
    return jiorls.Uplink(**CELL, **FRAMES, num_users=2, pilot_length=2, ebn0_db=20)


@pytest.mark.parametrize("algorithm", ["jio", "jio-paper", "rls", "mwf", "avf", "rake"])
def test_a_receiver_with_every_keyword(uplink, algorithm):
    receiver = jiorls.Receiver(
        **CELL,
        **FRAMES,
        training_sequence=uplink.training_sequences[0],
        code=uplink.codes[0],
        pilot_sequence=uplink.pilot_sequences[0],
        algorithm=algorithm,
        rank=4,
        forgetting_factor=0.998,
        widely_linear=False,
        implementation="kernel",
    )
    soft, status = receiver.process(uplink.generate(uplink.samples_for(1000), 0)), receiver.status()
    assert soft.dtype == np.complex64 and errors(soft, uplink) < 10
    assert (status.mode, status.locked, status.symbols, status.faults) == ("tracking", True, 1000, 0)
    assert status.sinr_db > 8 and status.rank >= 1 and status.filter.size == 48
    assert jiorls.cpu_path() in ("avx512", "avx2", "portable")


def test_the_multiuser_receiver(uplink):
    receiver = jiorls.MultiuserReceiver(
        *CELL.values(),
        uplink.training_sequences,
        uplink.codes,
        pilot_sequences=uplink.pilot_sequences,
        **FRAMES,
    )
    soft = receiver.process(uplink.generate(uplink.samples_for(1000), 0))
    assert [errors(soft[user], uplink, user) for user in range(2)] == [0, 0]
    assert [status.locked for status in receiver.status()] == [True, True]


@pytest.fixture(scope="module")
def radio(uplink):
    """A radio's samples of the uplink, and every keyword of the front end."""
    radio = uplink.replace(samples_per_chip=2, pulse="rrc:0.22", start_delay=500, intermediate_frequency=0.01)
    return radio.generate(radio.samples_for(1100), 0), {
        "num_antennas": 2,
        "sample_rate": 2e6,
        "chip_rate": 1e6,
        "code": uplink.codes[0],
        "training_sequence": uplink.training_sequences[0],
        "modulation": "qpsk",
        "pulse": "rrc:0.22",
        "channel_length": 9,
        "frequency_offset": 19e3,
        "search_range": 3e3,
        "start_sample": None,
        "false_alarm_probability": 1e-8,
    }


def test_the_front_end_with_every_keyword(radio):
    samples, keywords = radio
    front_end = jiorls.FrontEnd(**keywords)
    pieces, status = front_end.process(samples), front_end.status()
    (start,) = [each for _, each in pieces + front_end.flush() if each]
    assert not start.blind and abs(start.sample - 500) < 18 and abs(start.frequency_hz - 20e3) < 300
    assert (status.locked, status.acquisitions, status.samples) == (True, 1, samples.shape[1])
    assert abs(status.frequency_hz - 20e3) < 300 and abs(status.clock_ppm) < 30 and status.sinr_db > 8


def test_the_iq_blocks_with_their_tags_and_messages(uplink, radio):
    gr, blocks, pmt = map(pytest.importorskip, ["gnuradio.gr", "gnuradio.blocks", "pmt"])
    samples, keywords = radio
    front_end = jiorls.front_end_cc(**keywords, training_start_tag="start")
    receiver = jiorls.iq_receiver_cc(
        **keywords | FRAMES,
        pilot_sequence=uplink.pilot_sequences[0],
        algorithm="jio",
        rank="auto",
        forgetting_factor=None,
        widely_linear=False,
        implementation="kernel",
        training_start_tag="start",
        status_interval=100,
    )
    top, symbols, chips = gr.top_block(), blocks.vector_sink_c(), [blocks.vector_sink_c() for _ in samples]
    for antenna, row in enumerate(samples):
        top.connect(source := blocks.vector_source_c(row), (receiver, antenna))
        top.connect(source, (front_end, antenna), chips[antenna])
    top.connect(receiver, symbols)
    messages = {port: blocks.message_debug() for port in ("status", "front_end_status")}
    for port, store in messages.items():
        top.msg_connect(receiver, port, store, "store")
    top.run()

    assert errors(np.array(symbols.data()), uplink) == 0
    assert receiver.receiver.status().symbols >= 1000 and receiver.front_end.status().acquisitions == 1
    (start,) = [tag for tag in chips[1].tags() if str(tag.key) == "start"]
    assert start.offset == 0 and {"sample", "frequency_hz", "blind"} <= pmt.to_python(start.value).keys()
    assert (200, "tracking") in [
        (tag.offset, str(tag.value)) for tag in symbols.tags() if str(tag.key) == "mode"
    ]
    for port, keys in [
        ("status", "mode locked sinr_db faults symbols rank filter user"),
        ("front_end_status", "locked samples acquisitions frequency_hz clock_ppm sinr_db"),
    ]:
        assert set(keys.split()) <= pmt.to_python(messages[port].get_message(0)).keys()
