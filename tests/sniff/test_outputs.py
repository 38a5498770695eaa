"""The command and the block, and what Wireshark makes of their files."""

import json
import os
import shutil
import struct
import subprocess
import sys
import time

import numpy as np
import pmt
import pytest
from gnuradio import analog, blocks, channels, digital, filter, gr, jiorls
from gnuradio.jiorls.cli.main import main
from gnuradio.jiorls.sniff.ieee802154 import phy
from sniff.scene import Scene

ZIGBEE_DATA = bytes.fromhex("41882a3412ffff0100") + b"Hello"
BEACON = (
    bytes.fromhex("80000000" + "ff" * 6 + "020000000001" * 2 + "0000" + "00" * 8 + "64000100" + "0004")
    + b"home"
)


def tshark(path, *fields):
    if not shutil.which("tshark"):
        pytest.skip("tshark is not installed")
    words = [
        "tshark",
        "-r",
        path,
        "-o",
        "wlan.check_checksum:TRUE",
        "-T",
        "fields",
        *(f"-e{each}" for each in fields),
    ]
    lines = subprocess.run(words, capture_output=True, text=True, check=True).stdout.splitlines()
    return [line.replace("True", "1").replace("False", "0").split("\t") for line in lines]


def sniff(folder, scene, *flags):
    np.save(folder / "iq.npy", scene.samples)
    words = folder / "iq.npy", "--sample-rate", scene.sample_rate, "--standard", scene.standard, *flags
    return main(["sniff", *map(str, words)])


def test_wireshark_reads_802_15_4_with_its_time_channel_and_level(tmp_path, capsys):
    scene = Scene(sample_rate=10e6, antennas=2)
    scene.add(ZIGBEE_DATA, 10_000, 2.5e6, -12)
    scene.add(ZIGBEE_DATA, 30_000, -2.5e6, -12)
    scene.samples[:, 35_000:36_000] = 0
    flags = "--center-frequency", 2427.5e6, "--keep-damaged", "--pcap", tmp_path / "a.pcap"
    assert sniff(tmp_path, scene.add_noise(40), *flags, "--packets", tmp_path / "a.jsonl") == 0
    assert (
        capsys.readouterr().out
        == "Frames       1 with a good FCS, 1 damaged\nChannel 15   0\nChannel 16   1\n"
    )
    good, bad = map(json.loads, (tmp_path / "a.jsonl").read_text().splitlines())
    assert good["payload"] == (ZIGBEE_DATA + phy.fcs(ZIGBEE_DATA)).hex()
    assert (good["channel"], good["fcs_ok"], bad["fcs_ok"]) == (16, True, False)
    fields = "frame.time_epoch", "wpan-tap.ch_num", "wpan.fcs_ok", "wpan.seq_no", "wpan-tap.rss"
    first, second = ([float(each) for each in row] for row in tshark(tmp_path / "a.pcap", *fields))
    assert first[:4] == [0.001, 16, 1, 42] and second[:4] == [0.003, 15, 0, 42]
    assert first[4] == pytest.approx(-12, abs=1)


@pytest.mark.parametrize(("flags", "channel"), [([], ""), (["--center-frequency", 2437e6], "2437")])
def test_wireshark_reads_802_11b(tmp_path, flags, channel):
    scene = Scene("802.11b", 20e6)
    scene.add(BEACON, 2000, power_db=-30)
    scene.add(BEACON, 22_000, power_db=-30, short_preamble=True)
    assert sniff(tmp_path, scene.add_noise(50), *flags, "--pcap", tmp_path / "a.pcap") == 0
    fields = "wlan.fcs.status", "radiotap.channel.freq", "radiotap.datarate", "radiotap.flags.preamble"
    assert tshark(tmp_path / "a.pcap", *fields, "radiotap.dbm_antsignal", "_ws.malformed") == [
        ["1", channel, "1", "0", "-30", ""],
        ["1", channel, "2", "1", "-30", ""],
    ]


@pytest.mark.parametrize(
    ("name", "standard", "rate", "count"),
    [
        ("zigbee_hue_4msps.ci16", "802.15.4", 4e6, 74),
        ("zigbee_innr_4msps.ci16", "802.15.4", 4e6, 71),
        ("nrf_under_ble_10msps.cf32", "802.15.4", 10e6, 1),
        ("nrf_under_tone_10msps.cf32", "802.15.4", 10e6, 1),
        ("wifi_1mbps.ci8", "802.11b", 44e6, 1),
        ("wifi_2mbps.ci8", "802.11b", 44e6, 1),
    ],
)
def test_wireshark_reads_every_frame_of_the_recordings(recordings, tmp_path, name, standard, rate, count):
    words = recordings / name, "--standard", standard, "--sample-rate", rate, "--pcap", tmp_path / "a.pcap"
    assert main(["sniff", *map(str, words)]) == 0
    field = "wlan.fcs.status" if standard == "802.11b" else "wpan.fcs_ok"
    assert tshark(tmp_path / "a.pcap", field) == [["1"]] * count


def test_a_pipes_frames_come_out_while_it_is_open():
    scene = Scene()
    scene.add(ZIGBEE_DATA, 1000)
    scene.mix(np.zeros((1, scene.sniffer().latency + 2000)))
    words = "sniff - --format cf32_le --sample-rate 4e6 --standard 802.15.4 --pcap -"
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-m", "gnuradio.jiorls", *words.split()], **pipes) as process:
        assert process.stdout.read(24)[:4] == bytes.fromhex("d4c3b2a1")
        process.stdin.write(scene.add_noise(20).samples.tobytes())
        process.stdin.flush()
        seconds, _, length, _ = struct.unpack("<4I", process.stdout.read(16))
        assert ZIGBEE_DATA in process.stdout.read(length) and abs(seconds - time.time()) < 100
        assert process.communicate() == (b"", b"Frames       1 with a good FCS, 0 damaged\n")
    assert process.returncode == 0


def test_no_frame_and_bad_flags_are_explained(tmp_path, capsys):
    scene = Scene().add_many(1, 20).add_noise(20)
    assert sniff(tmp_path, scene, "--swap-iq", "--pcap", tmp_path / "a.pcap") == 1
    assert "no 802.15.4 frame found" in capsys.readouterr().err
    assert (tmp_path / "a.pcap").stat().st_size == 24
    assert sniff(tmp_path, scene, "--center-frequency", 2425) == 2
    assert "--center-frequency 0.002425 MHz leaves no 802.15.4 channel" in capsys.readouterr().err
    assert sniff(tmp_path, scene, "--packets", tmp_path / "iq.npy") == 2
    assert "would overwrite the input" in capsys.readouterr().err


def run(top, sniffer):
    """The PDUs' metadata and bytes, and the statuses."""
    pdus, statuses = blocks.message_debug(), blocks.message_debug()
    top.msg_connect(sniffer, "pdus", pdus, "store")
    top.msg_connect(sniffer, "status", statuses, "store")
    top.run()
    assert sniffer.failure is None
    messages = [pdus.get_message(index) for index in range(pdus.num_messages())]
    assert all(pmt.is_pdu(each) and pmt.is_blob(pmt.cdr(each)) for each in messages)
    return (
        [(pmt.to_python(pmt.car(each)), bytes(pmt.u8vector_elements(pmt.cdr(each)))) for each in messages],
        [pmt.to_python(statuses.get_message(index)) for index in range(statuses.num_messages())],
    )


def test_the_block_receives_a_transmitter_of_stock_blocks(tmp_path):
    psdu = ZIGBEE_DATA + phy.fcs(ZIGBEE_DATA)
    table = (phy.SEQUENCES[:, ::2] + 1j * phy.SEQUENCES[:, 1::2]).ravel()
    top, parts, joined = gr.top_block(), blocks.complex_to_float(), blocks.float_to_complex()
    top.connect(
        blocks.vector_source_b(list(b"\x55" * 9 + b"\0\0\0\0\xa7" + bytes([len(psdu)]) + psdu + b"\x55") * 5),
        blocks.repack_bits_bb(8, 4),
        digital.chunks_to_symbols_bc(table, 16),
        filter.interp_fir_filter_ccf(4, np.sin(np.pi * np.arange(4) / 4)),
        parts,
        joined,
    )
    top.connect((parts, 1), blocks.delay(gr.sizeof_float, 2), (joined, 1))
    sniffer = jiorls.sniffer_c(
        standard="802.15.4",
        sample_rate=4e6,
        num_antennas=2,
        center_frequency=2480e6,
        pcap_file=tmp_path / "a.pcap",
    )
    for antenna, taps in enumerate([[1, 0, 0.5j], [0.3, -1j]]):
        total = blocks.add_cc()
        top.connect(
            joined, channels.channel_model(0.7, 0.03, 1.00005, taps, antenna + 1), total, (sniffer, antenna)
        )
        top.connect(analog.sig_source_c(4e6, analog.GR_COS_WAVE, 3e5, 5), (total, 1))
    pdus, statuses = run(top, sniffer)
    assert [(fields["channel"], fields["fcs_ok"], data) for fields, data in pdus] == [(26, True, psdu)] * 5
    assert statuses[-1] == sniffer.status()._asdict() == {"delivered": 5, "damaged": 0, "unsupported": 0}
    assert tshark(tmp_path / "a.pcap", "wpan.fcs_ok") == [["1"]] * 5


def test_the_block_gives_the_classs_frames_with_the_radios_time():
    scene = Scene("802.11b", 20e6).add_many(3, 20).add_noise(20)
    stamp = pmt.make_tuple(pmt.from_uint64(7), pmt.from_double(0.25))
    tag = gr.tag_utils.python_to_tag((0, pmt.intern("rx_time"), stamp, pmt.PMT_F))
    top, sniffer = gr.top_block(), jiorls.sniffer_c(standard="802.11b", sample_rate=20e6)
    top.connect(blocks.vector_source_c(scene.samples[0], tags=[tag]), sniffer)
    pdus, frames = run(top, sniffer)[0], scene.frames()
    assert [(fields["sample"], data) for fields, data in pdus] == [
        (each.sample, each.payload) for each in frames
    ]
    assert [fields["time"] for fields, _ in pdus] == pytest.approx(
        [7.25 + each.time for each in frames], abs=1e-9
    )
    assert len(frames) == 3 and "channel" not in pdus[0][0]


def test_a_pcap_file_that_cannot_be_written_is_refused_at_once(tmp_path):
    with pytest.raises(FileNotFoundError, match="absent"):
        jiorls.sniffer_c(
            standard="802.15.4", sample_rate=4e6, pcap_file=os.path.join(tmp_path, "absent", "a")
        )
