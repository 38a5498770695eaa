"""Each loop of the kernel against its NumPy twin."""

import numpy as np
import pytest
from gnuradio.jiorls.kernel import _sniff
from gnuradio.jiorls.sniff import plain
from gnuradio.jiorls.sniff.ieee802154.phy import ALPHABET
from sniff.scene import ECHOES, Scene


def noise(*shape):
    return np.random.default_rng(0).standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0]


@pytest.mark.parametrize(("antennas", "block"), [(1, 256), (3, 80)])
def test_whitening(cpu_path, antennas, block):
    samples = noise(antennas, 3 * block + 10) + 10 * np.exp(0.7j * np.arange(3 * block + 10)).astype("c8")
    samples[:, : block + 10] = 0
    ours, theirs = np.empty((2, antennas, 3 * block), np.complex64)
    _sniff.whiten(ours, samples, block, 0.6)
    plain.whiten(theirs, samples, block, 0.6)
    np.testing.assert_allclose(ours, theirs, atol=2e-3)
    assert np.mean(abs(ours[:, block:]) ** 2) == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    ("chips", "step", "symbols", "taps"), [(32, 0.02, 8, (0, 0)), (11, 0, 48, (4, 7)), (9, 0.01, 5, (1, 2))]
)
def test_preamble_scores(cpu_path, chips, step, symbols, taps):
    ours, theirs = np.empty((2, 4999), np.float32)
    arguments = noise(2, ours.size + 2 * chips * symbols), noise(chips), step, symbols, *taps, 50.0, 0.5
    _sniff.score_preambles(ours, *arguments)
    plain.score_preambles(theirs, *arguments)
    np.testing.assert_allclose(ours, theirs, atol=1e-4)
    assert ours.std() > 0.005


@pytest.mark.parametrize(
    ("standard", "rate", "antennas"), [("802.15.4", 5e6, 1), ("802.15.4", 4e6, 3), ("802.11b", 20e6, 2)]
)
def test_whole_frames(cpu_path, standard, rate, antennas):
    scene = Scene(standard, rate, antennas).add_many(2, 50, paths=ECHOES, clock_ppm=60).add_noise(18)
    scene.add_interference("tone", 10)
    ours, theirs = scene.frames(), scene.frames(implementation="numpy")
    assert scene.data_of(ours) == scene.data_of(theirs) == scene.sent
    for field, tolerance in ("sample", 0.01), ("frequency_hz", 1), ("power_db", 0.01), ("sinr_db", 0.05):
        expected = [getattr(frame, field) for frame in theirs]
        assert [getattr(frame, field) for frame in ours] == pytest.approx(expected, abs=tolerance)


def test_the_bindings_refuse_what_would_overrun():
    equaliser = _sniff.Equaliser(1, 8, 32, 1, 0.125, True, 0.0)
    with pytest.raises(ValueError, match="in the alphabet"):
        equaliser.run(np.array([16], np.uint8), noise(1, 99), 0, ALPHABET, True)
    with pytest.raises(ValueError, match="samples must have size 1 on axis 0"):
        equaliser.run(np.zeros(1, np.uint8), noise(2, 99), 0, ALPHABET, True)
    with pytest.raises(ValueError, match="must cover"):
        _sniff.score_preambles(np.empty(9, np.float32), noise(1, 99), noise(32), 0, 8, 0, 0, 1, 0.5)
    with pytest.raises(ValueError, match="multiple of 16"):
        _sniff.whiten(np.empty((1, 40), np.complex64), noise(1, 50), 20, 0.5)
