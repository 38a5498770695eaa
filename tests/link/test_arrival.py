"""The measurements, on bursts that are delayed exactly by their spectra."""

import numpy as np
import pytest
from gnuradio import jiorls
from gnuradio.jiorls.frontend import plain_arrival
from gnuradio.jiorls.kernel import _arrival
from gnuradio.jiorls.kernel._arrival import fit_paths
from gnuradio.jiorls.link.frame import Frame
from link.air import POWER, RATE, SYMBOL, recorded, transmitter

SIZE, FRAME = 2**15, Frame("gold:5:0", "bpsk")
FREQUENCIES = np.fft.fftfreq(SIZE)
SPECTRUM = np.fft.fft(recorded(transmitter([b"x"]))[0], SIZE)
RISE = 16  # samples from a burst's first to its first symbol


def delayed(samples):
    return np.fft.ifft(SPECTRUM * np.exp(-2j * np.pi * FREQUENCIES * samples))


def noise(rng, shape, esn0_db):
    return rng.standard_normal((*shape, 2)).view(complex)[..., 0] * np.sqrt(
        POWER * SYMBOL / 10 ** (esn0_db / 10) / 2
    )


def starts(samples):
    receiver = jiorls.IqReceiver(
        num_antennas=len(samples),
        sample_rate=RATE,
        chip_rate=RATE / 2,
        code=FRAME.chips,
        pulse="rrc:0.35",
        training_sequence=FRAME.framing.training,
        payload_length=32,
    )
    receiver.process(np.pad(samples, ((0, 0), (0, SIZE))))
    return [packet.start for packet in receiver.packets()]


def errors_in_chips(rng, paths, esn0_db, count):
    """Of the first path and of `sample`, from the start of the path at delay 0."""
    delays = 1000 + rng.uniform(0, 50, count)
    parts = [
        sum(size * np.exp(2j * np.pi * rng.random()) * delayed(delay + 2 * chips) for chips, size in paths)
        for delay in delays
    ]
    samples = np.concatenate(parts) * np.exp(2j * np.pi * 1234 / RATE * np.arange(count * SIZE))
    found = starts(samples + noise(rng, (1, samples.size), esn0_db))
    truth = SIZE * np.arange(count) + delays + RISE
    return (np.array([(each.arrival.first_path_sample, each.sample) for each in found]).T - truth) / 2


@pytest.mark.parametrize("esn0_db", [5, 15, 30])
def test_one_path_is_timed_within_three_times_the_cramer_rao_bound(esn0_db):
    bandwidth = np.sqrt(np.average((2 * FREQUENCIES) ** 2, weights=abs(SPECTRUM) ** 2))
    bound = 1 / (2 * np.pi * bandwidth * np.sqrt(2 * 128 * 10 ** (esn0_db / 10)))
    errors = errors_in_chips(np.random.default_rng(esn0_db), [(0, 1)], esn0_db, 40)
    print(np.sqrt(np.mean(errors**2, axis=1)) / bound)
    assert np.sqrt(np.mean(errors**2, axis=1)).max() < 3 * bound


@pytest.mark.parametrize("echo_chips", [1.1, 1.5, 5.3])
def test_the_first_path_is_found_before_a_stronger_one_on_which_sample_stays(echo_chips):
    first, strongest = errors_in_chips(np.random.default_rng(0), [(0, 0.4), (echo_chips, 1)], 20, 12)
    print(abs(first).max(), abs(strongest - echo_chips).max())
    assert abs(first).max() < 0.1 and abs(strongest - echo_chips).max() < 0.1


def test_gains_and_covariance_give_a_bearing_beside_a_jammer():
    def steering(degrees):
        return np.exp(1j * np.pi * np.outer(np.arange(4), np.sin(np.radians(degrees))))

    rng, angles = np.random.default_rng(1), np.arange(-90, 90, 0.1)
    jammer = steering(-10) * noise(rng, (1, SIZE), -12)  # 30 dB over the signal
    (start,) = starts(steering(25) * delayed(1000.3) + jammer + noise(rng, (4, SIZE), 15))
    arrival, responses = start.arrival, steering(angles)
    nulling = np.linalg.solve(arrival.covariance, responses)
    fit = abs(arrival.gains @ nulling.conj()) ** 2 / (responses.conj() * nulling).sum(axis=0).real
    assert angles[fit.argmax()] == pytest.approx(25, abs=1)
    assert arrival.first_path_sample == pytest.approx(1000.3 + RISE, abs=0.05)


def test_power_is_that_of_all_paths_and_gains_are_those_of_the_first():
    rng, gains = np.random.default_rng(2), np.array([[0.1], [0.2j]])
    samples = gains * delayed(1000) + 0.3 * delayed(1007)
    (start,) = starts(samples + noise(rng, (2, SIZE), 40))
    power = np.mean(abs(samples[:, 1100:9000]) ** 2)
    assert start.arrival.power_db == pytest.approx(10 * np.log10(power), abs=0.2)
    found = start.arrival.gains
    np.testing.assert_allclose(found * abs(found[0]) / found[0], gains[:, 0] * POWER**0.5, atol=0.003)
    assert len(start) == 7


@pytest.mark.parametrize("is_trained", [False, True])
@pytest.mark.parametrize("scrambling", [None, "umts:3"])
def test_a_stream_s_status_follows_its_gains_however_the_input_is_cut(is_trained, scrambling):
    rng, code, count = np.random.default_rng(3), jiorls.spreading_code("gold:5:1"), 6000
    symbols = rng.choice([-1.0, 1.0], count)
    chips = np.outer(symbols, np.sign(code.real)).ravel()
    if scrambling:
        long_code = jiorls.spreading_code(scrambling)
        chips = chips * np.resize(long_code / abs(long_code), chips.size)
    signal = np.pad(np.repeat(chips, 4), (501, 0))
    turning = np.exp(2j * np.pi * np.outer([0, 1e-6], np.arange(signal.size)))
    samples = 0.1 * turning * signal + 0.02 * noise(rng, (2, signal.size), 0)
    found = []
    for size in signal.size, 9973:
        receiver = jiorls.IqReceiver(
            num_antennas=2,
            sample_rate=1e6,
            chip_rate=250e3,
            code=code,
            scrambling=scrambling,
            training_sequence=symbols[:100] if is_trained else None,
        )
        for first in range(0, signal.size, size):
            receiver.process(samples[:, first : first + size])
        found.append(receiver.status().arrival)
    arrival = found[0]
    assert arrival.symbol > 3000 and arrival[:4] == pytest.approx(found[1][:4], abs=1e-3)
    assert np.remainder(arrival.first_path_sample - 501 + 62, 124) == pytest.approx(62, abs=0.1)
    assert arrival.power_db == pytest.approx(-20, abs=0.3)
    expected = turning[1, round(arrival.sample) + 64 * 124]
    assert arrival.gains[1] / arrival.gains[0] == pytest.approx(expected, abs=0.05)
    assert len(receiver.status()) == 10


@pytest.mark.parametrize("antennas", [1, 3])
@pytest.mark.parametrize("delays", [[0], [0, 3.1], [0, 2.6, 7.2, 10.3]], ids=len)
def test_the_kernel_s_fit_is_the_plain_one(antennas, delays, monkeypatch):
    rng, problems = np.random.default_rng(4), []
    gains = np.exp(2j * np.pi * rng.random((antennas, len(delays))))
    samples = gains @ np.array([delayed(1000.2 + each) for each in delays]) + noise(rng, (antennas, SIZE), 10)
    monkeypatch.setattr(_arrival, "fit_paths", lambda *given: problems.append(given) or fit_paths(*given))
    (start,) = starts(samples)
    ((found_gains, covariance, *problem),) = problems
    plain_gains, plain_covariance = np.zeros_like(found_gains), np.zeros_like(covariance)
    plain = plain_arrival.fit_paths(plain_gains, plain_covariance, *problem)
    assert fit_paths(found_gains, covariance, *problem) == pytest.approx(plain, rel=1e-4)
    np.testing.assert_allclose(found_gains, plain_gains, rtol=1e-3)
    np.testing.assert_allclose(covariance, plain_covariance, rtol=1e-4, atol=1e-7)
    assert start.arrival.first_path_sample == pytest.approx(1000.2 + RISE, abs=0.15)
    for bad in 0, np.nan, np.inf:
        rows = np.full_like(problem[0], bad)
        assert fit_paths(found_gains, covariance, rows, *problem[1:]) == (0, 0, 0)
