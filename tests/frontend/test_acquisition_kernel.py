"""Acquisition's kernels against their twins in plain NumPy, on every CPU path."""

import numpy as np
import pytest
from frontend.chain import noise
from gnuradio.jiorls.frontend.acquisition.plain_preamble import PreambleDesign
from gnuradio.jiorls.frontend.acquisition.whitening import filtered
from gnuradio.jiorls.frontend.kernels import KERNELS
from gnuradio.jiorls.frontend.windows import shifted_codes
from numpy.testing import assert_allclose

FAST, PLAIN = KERNELS["kernel"], KERNELS["numpy"]


def symbols(seed, count, symmetry=2):
    points = np.exp(2j * np.pi * (np.arange(symmetry) + (symmetry == 4) / 2) / symmetry)
    return np.random.default_rng(seed).choice(points, count).astype(np.complex64)


@pytest.mark.parametrize(("antennas", "order", "length"), [(1, 8, 1000), (2, 8, 777), (5, 0, 64), (3, 2, 41)])
def test_whitening_taps(cpu_path, antennas, order, length):
    chips = noise(0, antennas, length) + 30 * np.exp(0.7j * np.arange(length)).astype(np.complex64)
    chips[:, 20] *= 1000
    fast, plain = (filtered(chips, kernel.whitening_taps(chips, order)) for kernel in (FAST, PLAIN))
    assert_allclose(fast[:, 30:], plain[:, 30:], atol=0.02)


@pytest.mark.parametrize("symmetry", [2, 4])
@pytest.mark.parametrize(
    ("count", "cut", "is_sent"), [(128, 0, True), (128, 52, True), (40, 0, False), (1, 0, True)]
)
def test_training_evidence(cpu_path, symmetry, count, cut, is_sent):
    training = symbols(0, count, symmetry)
    sent = (training if is_sent else symbols(1, count, symmetry)) * (np.arange(count) >= cut)
    soft = (1j * sent + 0.1 * noise(2, 1, count)[0]).astype(np.complex64)
    fast, plain = (kernel.training_evidence(soft, training, symmetry) for kernel in (FAST, PLAIN))
    assert fast == pytest.approx(plain, rel=1e-3, abs=1e-2)
    assert (fast > 0) == is_sent


@pytest.mark.parametrize(("count", "antennas", "others"), [(200, 2, 5), (40, 2, 3), (64, 1, 0), (5, 3, 1)])
def test_signature_solver(cpu_path, count, antennas, others):
    reference, shifts = symbols(0, count, 4), shifted_codes(symbols(1, 13) / 13**0.5, 9)
    size, paths = antennas * len(shifts), noise(2, antennas, 9) * (np.arange(9) % 4 == 1)
    vectors = 3 * np.outer(reference, paths @ shifts.T) + noise(3, count, size)
    vectors += (noise(4, count, others) * 3.0 ** np.arange(others) / 3) @ noise(5, others, size)
    vectors = vectors.reshape(count, antennas, -1).astype(np.complex64)
    fast, plain = (kernel.SignatureSolver(vectors, reference, shifts) for kernel in (FAST, PLAIN))
    assert (fast.noise, fast.floor) == pytest.approx((plain.noise, plain.floor), rel=0.01)
    for name in "paths", "weights", "part_paths":
        expected = getattr(plain, name)()
        actual = getattr(FAST.SignatureSolver(vectors, reference, shifts), name)()  # whichever is asked first
        assert_allclose(actual, expected, atol=0.01 * abs(expected).max())
    for name, more in ("sinr", []), ("statistic", []), ("misfit", [0]), ("misfit", [1]):
        assert getattr(fast, name)([5, 1], *more) == pytest.approx(
            getattr(plain, name)([5, 1], *more), 0.01, 2e-3
        )


@pytest.mark.parametrize(("parts", "grid", "antennas"), [(2, 41, 1), (16, 105, 3)])
def test_steady_energies(cpu_path, parts, grid, antennas):
    responses = noise(0, parts * grid, antennas).reshape(parts, grid, antennas)
    places = np.outer(np.linspace(-20, 20, 7), np.arange(parts) - 3.3)
    assert_allclose(
        FAST.steady_energies(responses, places), PLAIN.steady_energies(responses, places), rtol=1e-3
    )


@pytest.mark.parametrize(
    ("n", "antennas", "symmetry", "length", "cycles"),
    [(16, 2, 2, 64, 0.1), (31, 1, 4, 41, -0.9), (2, 1, 2, 100, 0.6), (70, 2, 2, 24, 1.1)],
)
def test_preamble_correlator(cpu_path, n, antennas, symmetry, length, cycles):
    training, code = symbols(0, length, symmetry), symbols(3, n) / n**0.5
    design = PreambleDesign(
        antennas=antennas,
        block=64,
        order=4,
        whitens_symbols=n < 64,
        code=code,
        training=training,
        symmetry=symmetry,
        lags=6,
        centres=np.arange(-2, 3, dtype=np.float32) / 2 if n > 2 else np.float32([0.5]),
        band_reach=0.25,
        threshold=30,
    )
    chips, start = noise(2, antennas, 4 + 256 * n), 37 * n + 1
    burst = np.kron(np.append(training, symbols(4, 30, symmetry)), code)
    chips[:, 4 + start :][:, : burst.size] += (
        4 * burst * np.exp(2j * np.pi * cycles * np.arange(burst.size) / n)
    )
    fast, plain = (kernel.PreambleCorrelator(design).push(chips) for kernel in (FAST, PLAIN))
    assert_allclose(fast, plain, atol=1e-3)
    assert dict(fast)[start] == pytest.approx(cycles, abs=0.01)
