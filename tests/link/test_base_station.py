"""Several codes, collisions, echoes, and carriers as far off as real crystals put them."""

import numpy as np
import pytest
from gnuradio import blocks, jiorls
from gnuradio.jiorls.link.receiver import LinkReceiver
from link.air import POWER, RATE, SYMBOL, Listener, channel, payloads, recorded, transmitter

CODES = ["gold:5:0", "gold:5:1", "gold:5:2"]


def burst(payload, **options):
    return recorded(transmitter([payload], **options))[0]


def mixed(parts, size, esn0_db=15):
    """Of (samples, start, gain, carrier in Hz), in noise."""
    rng = np.random.default_rng(0)
    air = rng.standard_normal(2 * size).view(complex) * np.sqrt(POWER * SYMBOL / 10 ** (esn0_db / 10) / 2)
    for samples, start, gain, hertz in parts:
        carrier = np.exp(2j * np.pi * hertz / RATE * np.arange(samples.size))
        air[start : start + samples.size] += gain * samples * carrier
    return air.astype(np.complex64)


@pytest.mark.parametrize("sign", [-1, 1])
def test_the_defaults_cover_two_crystals_of_20_ppm_at_915_mhz(sign):
    sent = payloads([20] * 6)
    air = channel(6, frequency_offset=sign * 36.5e3 / RATE, epsilon=1 + sign * 40e-6)
    assert Listener().hear(transmitter(sent), air).packets() == sent


@pytest.mark.parametrize(
    ("options", "hertz"),
    [
        ({"center_frequency": 2.4e9}, 96e3),
        ({"search_range": 500}, 500),
        ({"center_frequency": 0}, 0.15 * 1e6 / 31),
        ({"sample_rate": 100e3}, (100e3 - 1.35 * 50e3) / 2),
    ],
)
def test_the_search_range_follows_the_band_as_far_as_the_sample_rate_allows(options, hertz):
    assert jiorls.link_receiver_c(**{"sample_rate": RATE} | options).search_range() == pytest.approx(hertz)


@pytest.mark.parametrize("hertz", [50e3, -70e3, 110e3])
def test_a_strong_signal_outside_the_range_is_reported_as_that(hertz, caplog):
    listener = Listener().hear(transmitter(payloads([20] * 4)), channel(25, frequency_offset=hertz / RATE))
    status = listener.block.status()
    assert status == (0, 0, 0) and status.out_of_range >= 4
    assert caplog.text.count("outside the search range") == 1


def test_one_receiver_takes_several_codes_and_names_each_packet_s_user():
    sent = payloads([20] * 3)
    parts = [(burst(sent[k], code=CODES[k]), 9000 - 4000 * k, 1, 9e3 * k) for k in range(3)]
    listener = Listener(codes=CODES).hear(blocks.vector_source_c(mixed(parts, 70_000)))
    found = {
        each["user"]: (packet, each)
        for packet, each in zip(listener.packets(), listener.metadata(), strict=True)
    }
    assert [found[k][0] for k in range(3)] == sent and listener.block.status() == (3, 0, 0)
    for k, (_, metadata) in found.items():
        assert metadata["first_path_sample"] == pytest.approx(9016 - 4000 * k, abs=0.2)
        assert metadata["power_db"] == pytest.approx(10 * np.log10(POWER), abs=0.5)
        assert metadata["gains"].shape == metadata["covariance"].shape == (1,)


def test_an_echo_is_no_second_packet_but_a_repetition_is():
    samples = burst(b"again")
    parts = [(samples, 1000, 1, 0), (samples, 9000, 0.5, 0), (samples, 60_000, 1, 0)]
    parts.append((samples, 60_000 + samples.size, 1, 0))
    listener = Listener().hear(blocks.vector_source_c(mixed(parts, 130_000, 25)))
    assert [round(each["sample"]) - 16 for each in listener.metadata()] == [1000, 60_000, parts[-1][1]]


def test_a_second_pass_finds_the_packet_under_a_strong_one_however_the_input_is_cut():
    sent = payloads([30, 10])
    # In step with the strong one, the weak packet has the same signature, and no filter can tell them apart.
    parts = [(burst(sent[0]), 3000, 10, 700), (burst(sent[1]), 3000 + 200 * SYMBOL, 1, 900)]
    air, found = mixed(parts, 90_000), []
    for passes, size in (1, air.size), (2, air.size), (2, 1777):
        link = LinkReceiver(
            codes=CODES[:1],
            num_antennas=1,
            sample_rate=RATE,
            chip_rate=RATE / 2,
            pulse="rrc:0.35",
            passes=passes,
        )
        for first in range(0, air.size, size):
            link.process(air[first : first + size])
        link.flush()
        found.append([(each.payload, round(each.sinr_db, 2)) for each in link.collect()])
    assert [payload for payload, _ in found[0]] == sent[:1]
    assert [payload for payload, _ in found[1]] == sent and found[1] == found[2]
    assert link.status() == (2, 0, 0) and found[1][1][1] > 10


def test_swapped_iq_is_put_right():
    samples = mixed([(burst(b"mirror", modulation="qpsk"), 100, 1, 3e3)], 30_000)
    for swap_iq, expected in (False, []), (True, [b"mirror"]):
        source = blocks.vector_source_c(1j * samples.conj())
        assert Listener(modulation="qpsk", swap_iq=swap_iq).hear(source).packets() == expected


def test_a_wide_clock_range_takes_a_clock_that_a_narrow_one_cannot():
    sent = payloads([10] * 4)
    found = [
        Listener(clock_range_ppm=ppm).hear(transmitter(sent), channel(12, epsilon=1.0008)).packets()
        for ppm in (10, 1000)
    ]
    assert found[0] != sent and found[1] == sent


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"codes": "gold:5:0"}, "an entry for each user"),
        ({"codes": []}, "number of codes"),
        ({"codes": ["gold:5:0"] * 2}, "must differ"),
        ({"passes": 0}, "passes"),
        ({"center_frequency": -1}, "center_frequency"),
    ],
)
def test_wrong_settings_are_named(options, cause):
    with pytest.raises(ValueError, match=cause):
        jiorls.link_receiver_c(sample_rate=RATE, **options)
