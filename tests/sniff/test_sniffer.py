"""What a `Sniffer` receives, and what it refuses."""

from itertools import pairwise

import numpy as np
import pytest
from gnuradio import jiorls
from gnuradio.jiorls.sniff.ieee80211b import modulator as wifi_modulator
from gnuradio.jiorls.sniff.ieee80211b import phy as wifi
from scipy import signal
from sniff.scene import ECHOES, Scene

ZIGBEE, WIFI = "802.15.4", "802.11b"
RATES = {ZIGBEE: 4e6, WIFI: 20e6}
both = pytest.mark.parametrize("standard", RATES)


def scene_of(standard, antennas=1):
    return Scene(standard, RATES[standard], antennas)


def test_the_fcs_of_802_15_4_is_that_of_the_standards_example():
    samples = jiorls.modulate_frame(ZIGBEE, bytes.fromhex("02006a"), sample_rate=4e6)
    sniffer = jiorls.Sniffer(standard=ZIGBEE, sample_rate=4e6)
    assert [frame.payload.hex() for frame in sniffer.process(samples) + sniffer.flush()] == ["02006ae479"]


def test_the_header_of_802_11b_is_that_of_the_standards_example():
    assert "".join(map(str, wifi.header(1_000_000, 192)[32:])) == "0101101101010111"


@pytest.mark.parametrize(
    ("standard", "rate", "ebn0_db"),
    [
        *((ZIGBEE, rate, 12) for rate in (2e6, 2.4e6, 4e6, 7.68e6, 20e6)),
        *((WIFI, rate, 14) for rate in (11e6, 20e6, 44e6)),
    ],
)
def test_frames_come_with_their_place_carrier_and_level(standard, rate, ebn0_db):
    scene = Scene(standard, rate).add_many(6, 30, most_carrier_hz=200e3, power_db=-20).add_noise(ebn0_db + 20)
    frames = scene.frames()
    assert scene.data_of(frames) == scene.sent
    assert [frame.sample for frame in frames] == pytest.approx(scene.starts, abs=rate / 1e6)
    assert [frame.time * rate for frame in frames] == pytest.approx([frame.sample for frame in frames])
    assert [frame.frequency_hz for frame in frames] == pytest.approx(scene.carriers, abs=2e3)
    assert [frame.power_db for frame in frames] == pytest.approx([-20] * 6, abs=1.5)
    esn0_db = ebn0_db + 6 * (standard == ZIGBEE)
    assert [frame.sinr_db for frame in frames] == pytest.approx([esn0_db] * 6, abs=2.5)


@pytest.mark.parametrize(
    ("standard", "antennas", "ebn0_db"),
    [(ZIGBEE, 1, 8), (ZIGBEE, 2, 5), (ZIGBEE, 8, 1), (WIFI, 1, 10), (WIFI, 4, 5)],
)
def test_weak_frames_are_received(standard, antennas, ebn0_db):
    assert scene_of(standard, antennas).add_many(20, 30).add_noise(ebn0_db).share_received() >= 0.9


@pytest.mark.parametrize(("bit_rate", "is_short"), [(1e6, False), (2e6, False), (2e6, True)])
def test_each_format_of_802_11b_is_read_through_echoes(bit_rate, is_short):
    scene = scene_of(WIFI).add_many(8, 60, paths=ECHOES, bit_rate=bit_rate, short_preamble=is_short)
    frames = scene.add_noise(18, bit_rate).frames()
    assert scene.data_of(frames) == scene.sent
    assert {(frame.bit_rate, frame.short_preamble) for frame in frames} == {(bit_rate, is_short)}


def test_echoes_of_802_15_4_are_equalised():
    assert scene_of(ZIGBEE).add_many(20, 50, paths=ECHOES).add_noise(14).share_received() >= 0.95


@pytest.mark.parametrize(("standard", "length", "ppm"), [(ZIGBEE, 125, 100), (WIFI, 4091, -50)])
def test_the_longest_frame_survives_a_clock_error(standard, length, ppm):
    assert scene_of(standard).add_many(1, length, clock_ppm=ppm).add_noise(14).share_received() == 1


@pytest.mark.parametrize(("standard", "length"), [(ZIGBEE, 3), (WIFI, 10)])
def test_clipped_acknowledgements_may_follow_back_to_back(standard, length):
    scene = scene_of(standard).add_many(20, length, gap_seconds=0).add_noise(30)
    scene.samples = scene.samples.view(np.float32).clip(-0.3, 0.3).view(np.complex64)
    assert scene.share_received() == 1


@pytest.mark.parametrize(
    ("standard", "antennas", "kind", "power_db"),
    [
        (ZIGBEE, 1, "tone", 20),
        (ZIGBEE, 1, "bluetooth", 3),
        (ZIGBEE, 4, "wideband", 30),
        (WIFI, 1, "bluetooth", 15),
        (WIFI, 4, "wideband", 20),
    ],
)
def test_interference_that_starts_in_mid_frame_is_nulled(standard, antennas, kind, power_db):
    scene = scene_of(standard, antennas).add_many(20, 50).add_noise(18).add_interference(kind, power_db)
    assert scene.share_received() >= 0.9


@pytest.mark.parametrize(("antennas", "power_db"), [(1, 0), (2, 10), (4, -10)])
def test_overlapping_frames_are_separated(antennas, power_db):
    scene = scene_of(ZIGBEE, antennas)
    for pair in range(10):
        scene.add(scene.rng.bytes(50), 14_000 * pair, -60e3)
        scene.add(scene.rng.bytes(50), 14_000 * pair + scene.rng.uniform(700, 5000), 35e3, power_db)
    assert scene.add_noise(26).share_received() >= 0.85


def test_a_transmitter_may_still_be_settling_and_most_of_its_preamble_be_lost():
    scene = scene_of(ZIGBEE)
    scene.add(scene.rng.bytes(40), 0)
    scene.samples *= np.exp(
        2j * np.pi * 1.5 * np.exp(-np.arange(scene.samples.size) / 400)
    )  # 15 kHz at first
    assert scene.add_noise(20).share_received() == 1
    scene.samples = scene.samples[:, 5 * 64 :]
    assert scene.share_received() == 1


def test_a_frame_within_a_payload_is_not_a_frame():
    scene, inner = scene_of(ZIGBEE), bytes.fromhex("00000000a70502006ae479")
    scene.add(b"outer" + inner + b"outer" + inner[:-2] + b"outer", 100)
    assert scene.data_of(scene.add_noise(25).frames(keep_damaged=True)) == scene.sent


def test_every_channel_in_the_band_is_decoded_and_named():
    scene = Scene(ZIGBEE, 20e6)
    for index, power_db in enumerate([0, 25, 0, 10]):
        scene.add(
            b"the same bytes" if index % 2 == 0 else bytes([index] * 9), 1000, 5e6 * index - 7.5e6, power_db
        )
    frames = scene.add_noise(20).frames(center_frequency=2427.5e6)
    assert dict(zip((frame.channel for frame in frames), scene.data_of(frames), strict=True)) == dict(
        enumerate(scene.sent, 14)
    )
    assert scene.data_of(scene.frames(frequency_offset=7.5e6)) == scene.sent[3:]


def test_a_frame_on_overlapping_channels_comes_out_once_on_its_own():
    scene = Scene(WIFI, 40e6).add_many(3, 30, offset_hz=5e6).add_noise(30)
    assert [frame.channel for frame in scene.frames(center_frequency=2437e6)] == [7, 7, 7]


@both
def test_a_damaged_frame_is_counted_and_given_only_on_request(standard):
    scene = scene_of(standard).add_many(3, 60)
    scene.samples[:, int(scene.starts[1]) + 6000 :][:, :600] = 0
    sniffer = scene.add_noise(20).sniffer()
    assert scene.data_of(sniffer.process(scene.samples) + sniffer.flush()) == scene.sent[::2]
    assert sniffer.status() == (2, 1, 0)
    assert [frame.fcs_ok for frame in scene.frames(keep_damaged=True)] == [True, False, True]


def test_silence_after_a_header_is_not_a_frame_of_zeros():
    sniffer = jiorls.Sniffer(standard=ZIGBEE, sample_rate=4e6)
    samples = jiorls.modulate_frame(ZIGBEE, b"cut off", sample_rate=4e6)[: 12 * 64]
    assert sniffer.process(samples) + sniffer.flush() == []
    assert sniffer.status() == (0, 1, 0)


def wifi_status(form, bit_rate, psdu):
    chips = wifi_modulator.chips_of(form, wifi.header(bit_rate, 8 * len(psdu)), wifi.bits_of(psdu), 1)
    sniffer = jiorls.Sniffer(standard=WIFI, sample_rate=22e6, keep_damaged=True)
    frames = sniffer.process(wifi_modulator.shaped(chips, 2)) + sniffer.flush()
    return len(frames), sniffer.status()


@pytest.mark.parametrize(("form", "bit_rate"), [(wifi.LONG, 5_500_000), (wifi.SHORT, 11_000_000)])
def test_higher_rates_are_counted(form, bit_rate):
    assert wifi_status(form, bit_rate, bytes(range(40))) == (0, (0, 0, 1))


def test_the_scrambler_may_have_any_seed():
    data, form = bytes(range(40)), wifi.LONG._replace(scrambler_seed=(1, 0, 0, 0, 1, 0, 1))
    assert wifi_status(form, 1_000_000, data + wifi.fcs(data)) == (1, (1, 0, 0))


@both
def test_noise_and_interference_give_no_frame(standard):
    scene = scene_of(standard)
    scene.mix(np.zeros((1, 2_000_000)))
    scene.add_noise(20).add_interference("tone", 10).add_interference("bluetooth", 10)
    assert scene.frames(keep_damaged=True) == []


@both
def test_the_frames_do_not_depend_on_how_the_input_is_cut(standard):
    scene = scene_of(standard, 2).add_many(45, 40).add_noise(9)
    sniffer, count = scene.sniffer(keep_damaged=True), scene.samples.shape[1]
    frames, edges = [], sorted([0, 0, 1, 2, *scene.rng.integers(count, size=300), count])
    for first, end in pairwise(edges):
        frames += (new := sniffer.process(scene.samples[:, first:end]))
        assert all(first - frame.sample < sniffer.latency for frame in new)
    assert frames and frames + sniffer.flush() == scene.frames(keep_damaged=True)


@both
@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
def test_faults_dc_and_any_scale_do_no_lasting_harm(standard, scale):
    scene = scene_of(standard).add_many(4, 30).add_noise(20)
    scene.samples = (scene.samples + 3) * np.float32(scale)
    scene.samples[0, 100:104] = np.nan, np.inf, 1e38, -1e38j
    scene.samples[0, int(scene.starts[2]) + 2000] = np.nan
    assert scene.share_received() == 1


@pytest.mark.parametrize("keyword", ["swap_iq", "excise"])
def test_the_input_can_be_conditioned(keyword):
    scene = scene_of(ZIGBEE).add_many(10, 30).add_noise(15)
    if keyword == "swap_iq":
        scene.samples = 1j * scene.samples.conj()
    else:
        scene.mix(100 * scene.noise(1) * (np.arange(scene.samples.size) % 2000 < 20))
    assert scene.share_received(**{keyword: True}) >= 0.9 > 0.5 > scene.share_received()


def test_frames_have_the_radios_time_and_a_jump_in_it_is_a_gap():
    scene = scene_of(ZIGBEE).add_many(2, 30).add_noise(20)
    sniffer, count = scene.sniffer(), scene.samples.shape[1]
    frames = (
        sniffer.process(scene.samples, 100.0) + sniffer.process(scene.samples, (200, 0.5)) + sniffer.flush()
    )
    starts = np.array(scene.starts)
    assert [frame.time for frame in frames] == pytest.approx(
        [*(100 + starts / 4e6), *(200.5 + starts / 4e6)], abs=1e-6
    )
    assert [frame.sample for frame in frames] == pytest.approx([*starts, *(count + starts)], abs=2)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"standard": "zigbee"}, "standard must be one of '802.15.4', '802.11b'"),
        ({"standard": WIFI}, r"sample_rate must be in \[1.1e\+07"),
        ({"num_antennas": 9}, "num_antennas must be from 1 to 8"),
        ({"frequency_offset": 3e6}, "frequency_offset must be in"),
        ({"center_frequency": 2427.6e6}, "the nearest is channel 16, at 2430 MHz"),
        ({"center_frequency": float("nan")}, "center_frequency must be a finite number"),
    ],
)
def test_bad_settings_are_named(keywords, message):
    with pytest.raises(ValueError, match=message):
        jiorls.Sniffer(**{"standard": ZIGBEE, "sample_rate": 4e6} | keywords)


@pytest.mark.parametrize(
    ("standard", "data", "keywords", "message"),
    [
        (ZIGBEE, bytes(126), {}, "2 to 125 bytes"),
        (ZIGBEE, "text", {}, "data must be bytes"),
        (ZIGBEE, bytes(9), {"short_preamble": True}, "one preamble"),
        (WIFI, bytes(9), {}, "10 to 4091 bytes"),
        (WIFI, bytes(20), {"bit_rate": 1e6, "short_preamble": True}, "bit_rate must be 2000000"),
    ],
)
def test_frames_that_cannot_be_sent_are_refused(standard, data, keywords, message):
    with pytest.raises(ValueError, match=message):
        jiorls.modulate_frame(standard, data, sample_rate=20e6, **keywords)


@pytest.mark.parametrize("name", ["wifi_1mbps.ci8", "wifi_2mbps.ci8"])
def test_another_makers_802_11b_is_read_at_any_delay_and_carrier(recordings, name):
    wave = jiorls.open_recording(recordings / name, sample_rate=44e6).read()[0]
    scene = scene_of(WIFI)
    for index in range(20):
        delayed = np.pad(wave / np.std(wave), (scene.rng.integers(1000), 0))
        turns = scene.rng.uniform(-200e3, 200e3) / 44e6 * np.arange(delayed.size)
        scene.mix(signal.resample_poly(delayed * np.exp(2j * np.pi * turns), 5, 11)[None], 25_000 * index)
    assert [len(frame.payload) for frame in scene.add_noise(5, bit_rate=11e6).frames()] == [114] * 20
