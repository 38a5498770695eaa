"""The front end's kernels against plain NumPy, on every CPU path."""

import functools
from itertools import pairwise

import numpy as np
import pytest
from frontend.chain import keywords_for, results, uplink_with
from gnuradio import jiorls
from gnuradio.jiorls.frontend import plain
from gnuradio.jiorls.frontend.samples import matched_filter
from gnuradio.jiorls.kernel import _frontend
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal


def noise(random, *shape):
    return random.standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0]


def test_remove_dc(cpu_path):
    samples = noise(np.random.default_rng(0), 3, 5000) + np.complex64(3 - 2j)
    samples[0, 100], samples[1, 777], samples[2, 1500:1503], samples[0, 2000] = np.nan, np.inf, 1e30, 1e9
    outputs = []
    for kernel, cuts in (plain, [0, 5000]), (_frontend, [0, 5000]), (_frontend, [0, 1, 6, 300, 2001, 5000]):
        cleaned, states = samples.copy(), np.zeros((3, 4))
        for first, last in pairwise(cuts):
            kernel.remove_dc(cleaned, first, last, states, 64, 1000, 1e15)
        outputs.append(cleaned)
    assert_allclose(outputs[1][:, :2000], outputs[0][:, :2000], atol=1e-4)
    assert_array_equal(outputs[1], outputs[2])
    for cleaned in outputs:  # The spike has not outlived its cause.
        assert_allclose(cleaned[:, 3000:].mean(axis=1), 0, atol=0.1)


@pytest.mark.parametrize(
    ("step", "rolloff"), [(1, None), (4.888, None), (37.3, None), (2.0001, 0.22), (2.6, 0.22), (3.3, 0.1)]
)
@pytest.mark.parametrize("start", [-40.3127, 11.7319])
def test_resample(cpu_path, step, rolloff, start):
    count, table = 2500, matched_filter(step, rolloff)[0]
    samples = noise(np.random.default_rng(0), 3, int((count - 20) * step))  # The chips run past the last one.

    def chips(kernel, first, size):
        made = np.zeros((3, size), np.complex64)
        kernel.resample(made, samples, 5, samples.shape[1] - 7, table, 9, start, step, 0.3, -0.1234, first)
        return made

    assert_allclose(chips(_frontend, 0, count), chips(plain, 0, count), atol=2e-5)
    assert_array_equal(chips(_frontend, 777, 1001), chips(_frontend, 0, count)[:, 777:1778])


@pytest.mark.parametrize(("taps", "spacing"), [(1, 1), (21, 1), (6, 3)])
def test_paths(cpu_path, taps, spacing):
    random = np.random.default_rng(0)
    samples, replica, gains = (
        noise(random, 2, 192),
        noise(random, 192 + (taps - 1) * spacing),
        noise(random, 3, 2, taps),
    )
    made = []
    for kernel in plain, _frontend:
        made.append((np.empty_like(gains), samples.copy()))
        kernel.correlate_paths(made[-1][0], samples, replica, spacing)
        kernel.add_paths(gains, made[-1][1], replica, spacing)
    for expected, actual in zip(*made, strict=True):
        assert_allclose(actual, expected, atol=1e-4)


def chain_output(implementation, **changes):
    uplink = uplink_with(
        num_users=2, spreading_gain=8, channel_length=5, training_length=64, start_delay=300.7, **changes
    )
    keywords = keywords_for(uplink, channel_length=5, implementation=implementation)
    return results(jiorls.IqReceiver(**keywords), uplink.generate(uplink.samples_for(500)))


plain_chain_output = functools.cache(chain_output)


@pytest.mark.parametrize(
    "changes", [{"user_carrier_ramps": 3e-5}, {"modulation": "qpsk", "scrambling": "random"}], ids=str
)
def test_the_whole_chain_with_its_loops(cpu_path, changes):
    actual, expected = chain_output("kernel", **changes), plain_chain_output("numpy", **changes)
    assert actual.soft.size >= 500
    assert_allclose(actual.soft, expected.soft, atol=0.02)


@given(
    sizes=st.lists(st.integers(0, 70), min_size=4, max_size=4),
    first=st.integers(-2, 70),
    last=st.integers(-2, 70),
)
def test_the_bindings_refuse_what_they_would_overrun(sizes, first, last):
    def zeros(*shape):
        return np.zeros(shape, np.complex64)

    a, b, c, d = sizes
    table = matched_filter(2, 0.22)[0]
    for is_valid, call, arguments in [
        (
            0 <= first <= last <= a,
            _frontend.remove_dc,
            (zeros(1, a), first, last, np.zeros((1, 4)), 8, 8, 1e15),
        ),
        (
            0 <= first <= last <= a,
            _frontend.resample,
            (zeros(1, b), zeros(1, a), first, last, table, 0, 0, 2, 0, 0, d),
        ),
        (a > 0 and c < b and c <= 32, _frontend.whitening_taps, (zeros(a, b), c)),
        (0 < a == b, _frontend.training_evidence, (zeros(a), zeros(b), 2)),
        (a > 2 and 0 < c <= b, _frontend.SignatureSolver, (zeros(a, 1, b), zeros(a), zeros(b, c))),
        (a * b > 0 and a == c, _frontend.steady_energies, (zeros(a, b, 1), np.zeros((d, c)))),
        (a > 0 and d == a + 31, _frontend.add_paths, (zeros(1, 1, a), zeros(1, 32), zeros(d), 1)),
    ]:
        if is_valid:
            call(*arguments)
        else:
            with pytest.raises(ValueError):
                call(*arguments)
