"""Strangers are refused, and the user is not: on signals made here with NumPy, not by the emulator."""

import numpy as np
import pytest
from frontend.chain import noise, results
from gnuradio import jiorls
from scipy import signal

RATES = {"num_antennas": 1, "sample_rate": 2e6, "chip_rate": 1e6}
GOLD = np.sign(jiorls.spreading_code("gold:5:3").real)
SYMBOL = 2 * GOLD.size  # samples


def bits(seed, count):
    return np.random.default_rng(seed).choice([-1.0, 1.0], count)


def spread(symbols, code=GOLD, samples_per_chip=2):
    return np.kron(symbols, code).repeat(samples_per_chip)


def on_air(clean, esn0_db, seed, hertz=300):
    """With a symbol of `GOLD` at that level."""
    turned = clean * np.exp(2j * np.pi * hertz / 2e6 * np.arange(clean.size))
    return turned + noise(seed, 1, clean.size) * np.sqrt(SYMBOL / 2 / 10 ** (esn0_db / 10))


def unspread(seed, samples_per_bit, count, is_qpsk=False):
    symbols = bits(seed, count) + 1j * is_qpsk * bits(seed + 1, count)
    held = symbols[(np.arange(count) / samples_per_bit).astype(int)]
    return signal.lfilter(signal.firwin(81, 2 / samples_per_bit), 1, held)


STRANGERS = {
    "BPSK": lambda seed: unspread(seed, 7.8125, 40_000),
    "BPSK, eight bits in a code period": lambda seed: unspread(seed, SYMBOL / 8, 40_000),
    "QPSK": lambda seed: unspread(seed, 11.3, 40_000, is_qpsk=True),
    "Barker-11": lambda seed: spread(bits(seed, 1800), np.sign(jiorls.spreading_code("barker:11").real)),
    "another Gold code": lambda seed: spread(
        bits(seed, 640), np.sign(jiorls.spreading_code("gold:5:9").real)
    ),
    "half the chip rate": lambda seed: spread(bits(seed, 320), samples_per_chip=4),
    "a tone": lambda seed: np.exp(0.2j * np.arange(40_000)),
}


@pytest.mark.parametrize("esn0_db", [14, 30])
@pytest.mark.parametrize("stranger", STRANGERS)
def test_a_signal_that_the_code_does_not_spread_is_not_acquired(stranger, esn0_db, seed):
    modulation = "qpsk" if stranger == "QPSK" else "bpsk"
    receiver = jiorls.IqReceiver(**RATES, code=GOLD, modulation=modulation)
    assert results(receiver, on_air(STRANGERS[stranger](seed), esn0_db, seed)).soft.size == 0


def test_a_stranger_does_not_follow_a_trained_burst(seed):
    sent = bits(seed, 600)
    samples = on_air(np.append(spread(sent), 3 * STRANGERS["BPSK"](seed)), 20, seed)
    receiver = jiorls.IqReceiver(**RATES, code=GOLD, training_sequence=sent[:100])
    assert results(receiver, samples).soft.size == pytest.approx(600, abs=32)
    assert receiver.findings().keys() == {"not spread by this code"}


@pytest.mark.parametrize("code", ["barker:11", "gold:5:0", "gold:7:20"])
@pytest.mark.parametrize("periods", [4, 20, 600])
def test_symbols_that_repeat_are_found_from_the_code_alone(code, periods, seed):
    chips = np.sign(jiorls.spreading_code(code).real)
    sent = bits(seed, 600).repeat(periods)[:600]
    samples = on_air(spread(sent, chips), 15 + 10 * np.log10(31 / chips.size), seed, hertz=100)
    assert results(jiorls.IqReceiver(**RATES, code=chips), samples).soft.size == pytest.approx(600, abs=2)


def cut_start(burst):
    return np.where(np.arange(burst.size) < 2000 + 52 * SYMBOL, 0, burst)


def gain_step(samples):
    return np.where(np.arange(samples.size) < 2000 + 24 * SYMBOL, samples, samples / 10)


def clipped(samples):
    return np.sign(samples.real) + 1j * np.sign(samples.imag)


@pytest.mark.parametrize("esn0_db", [15, 30, 50])
@pytest.mark.parametrize(
    ("sender", "radio"), [(cut_start, np.copy), (np.copy, gain_step), (np.copy, clipped)]
)
def test_a_stronger_packet_is_no_harder(sender, radio, esn0_db, seed):
    sent = bits(seed, 128 + 400)
    samples = radio(on_air(sender(np.pad(spread(sent), 2000)), esn0_db, seed, hertz=600))
    receiver = jiorls.IqReceiver(**RATES, code=GOLD, training_sequence=sent[:128], payload_length=400)
    (packet,) = results(receiver, samples).packets
    assert np.array_equal(np.sign(packet.soft.real), sent[128:])


def test_a_carrier_outside_the_range_is_named(seed):
    sent = bits(seed, 300)
    keywords = RATES | {"code": GOLD, "training_sequence": sent[:128], "payload_length": 100}
    samples = on_air(np.pad(spread(sent), 2000), 25, seed, hertz=50e3)
    narrow, wide = (jiorls.IqReceiver(**keywords, search_range=hertz) for hertz in (36e3, 60e3))
    assert not results(narrow, samples).packets and "carrier outside the search range" in narrow.findings()
    assert [round(each.start.frequency_hz, -3) for each in results(wide, samples).packets] == [50e3]


@pytest.mark.parametrize(("stated_period", "findings"), [(25, {}), (24, {"pilots do not match": 1})])
def test_pilots_that_never_match_are_reported_and_turn_nothing(stated_period, findings, seed):
    sent, pilots = bits(seed, 100 + 3000), [1, 1, -1, 1]
    sent[100:].reshape(-1, 25)[:, -4:] = pilots
    frame = {"training_sequence": sent[:100], "pilot_sequence": pilots, "pilot_period": stated_period}
    receiver = jiorls.IqReceiver(**RATES, code=GOLD, **frame)
    soft = results(receiver, on_air(spread(sent), 14, seed)).soft
    assert np.array_equal(np.sign(soft[100 : sent.size].real), sent[100:]) and receiver.findings() == findings


def scrambled(seed, symbols, with_pilot):
    """Samples, and the keywords of their receiver."""
    scrambling, data = bits(seed + 7, 100 * 32), np.resize([1.0, -1.0], 32)
    chips = (np.kron(symbols, data) + with_pilot) * np.resize(scrambling, 32 * symbols.size)
    codes = {"code": data, "scrambling": scrambling, "pilot_channel": np.ones(32) if with_pilot else None}
    return on_air(np.pad(chips.repeat(2), (3000, 0)), 14, seed), RATES | codes


@pytest.mark.parametrize("with_pilot", [False, True])
def test_a_long_code_checks_the_training_at_each_of_its_starts(with_pilot, seed):
    sent = bits(seed, 1000)
    samples, keywords = scrambled(seed, sent, with_pilot)
    counts = [
        len(
            results(
                jiorls.IqReceiver(**keywords, training_sequence=known, payload_length=30), samples
            ).packets
        )
        for known in (sent[:64], bits(seed + 1, 64))
    ]
    assert counts == [1, 0]


@pytest.mark.parametrize("with_pilot", [False, True])
def test_a_long_code_starts_again_after_a_gap(with_pilot, seed):
    sent = bits(seed, 1500)
    samples, keywords = scrambled(seed, sent, with_pilot)
    receiver = jiorls.IqReceiver(**keywords, training_sequence=sent[:128])
    before, after = (results(receiver, part) for part in (samples[:, :35_000], samples[:, 36_001:]))
    assert before.soft.size == pytest.approx(500, abs=2) and after.events[0].blind
    assert abs(np.mean(np.sign(after.soft[:900].real) * sent[600:])) > 0.99


@pytest.mark.parametrize("seed", range(12))
def test_a_sidelobe_of_a_short_training_does_not_take_the_packets_place(seed):
    training = bits(seed, 32)
    # The middle of this sequence is much like its start, so it also matches well ten symbols early.
    training[10:26] = training[:16] if seed % 2 else np.resize(training[:10], 16)
    payloads = [bits(100 * seed + k, 100) for k in range(8)]
    bursts = [
        np.pad(spread(np.append(training, each)), (3000 + 37 * k, 0)) for k, each in enumerate(payloads)
    ]
    samples = np.pad(on_air(np.concatenate(bursts), 20, seed), ((0, 0), (0, 500)))
    receiver = jiorls.IqReceiver(**RATES, code=GOLD, training_sequence=training, payload_length=100)
    heard = [np.sign(each.soft.real) for each in results(receiver, samples, range(0, 99_000, 999)).packets]
    assert np.array_equal(heard, payloads)


@pytest.mark.parametrize(("code", "reach"), [("barker:11", 36.6e3), ("gold:5:0", 50e3)])
def test_a_strong_packet_is_found_at_every_carrier_in_the_range(code, reach, seed):
    chips, sent = np.sign(jiorls.spreading_code(code).real), bits(seed, 128 + 30)
    carriers, burst = np.linspace(-reach, reach, 301), np.pad(spread(sent, chips), (601, 0))
    samples = np.hstack([on_air(burst, 28, seed + k, hertz) for k, hertz in enumerate(carriers)])
    keywords = {"training_sequence": sent[:128], "payload_length": 30, "search_range": reach}
    packets = results(jiorls.IqReceiver(**RATES, code=chips, **keywords), samples).packets
    assert [each.start.frequency_hz for each in packets] == pytest.approx(carriers, abs=100)
