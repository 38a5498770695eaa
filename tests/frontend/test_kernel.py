"""The front end's kernels against plain NumPy, on every CPU path."""

import numpy as np
import pytest
from gnuradio.jiorls.frontend.resampler import matched_filter
from gnuradio.jiorls.kernel import _frontend
from numpy.testing import assert_allclose


def noise(random, *shape):
    return random.standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0]


def plain_resample(count, samples, dc, table, start, step, phase, frequency):
    is_sound = (abs(samples.real) < 1e15) & (abs(samples.imag) < 1e15)
    clean = np.where(is_sound, samples - dc[:, None], 0)
    mixed = clean * np.exp(-2j * np.pi * (phase + frequency * np.arange(samples.shape[1])))
    whole, fraction = np.divmod(start + step * np.arange(count), 1)
    weights = table[(fraction * (len(table) - 1) + 0.5).astype(int), :, 0]
    where = whole.astype(int)[:, None] + np.arange(table.shape[1])
    is_present = (where >= 0) & (where < samples.shape[1])
    return (mixed.take(where, axis=1, mode="clip") * weights * is_present).sum(axis=-1)


def plain_follow(channel, whitened, known, channel_step, phase_step, least_energy, is_qpsk):
    phase, turned, soft, reference = 0, 0, [], []
    for vector, symbol in zip(whitened, known, strict=True):
        y = np.vdot(channel, vector) * np.exp(-1j * phase) / max(np.vdot(channel, channel).real, least_energy)
        if not symbol:
            symbol = (np.sign(y.real) + 1j * np.sign(y.imag)) / 2**0.5 if is_qpsk else np.sign(y.real)
        soft.append(y)
        reference.append(symbol * np.exp(1j * phase))
        channel = channel + channel_step * (vector * reference[-1].conj() - channel)
        error = np.clip((y * np.conj(symbol)).imag, -1, 1)
        turned += (phase_step + channel_step) * error
        phase += phase_step * error
    return soft, reference, channel * np.exp(1j * phase), turned


@pytest.mark.parametrize(
    ("step", "rolloff"), [(1, None), (4.888, None), (37.3, None), (2.0001, 0.22), (2.6, 0.22), (3.3, 0.1)]
)
@pytest.mark.parametrize("start", [-40.3127, 11.7319])
def test_resample(cpu_path, step, rolloff, start):
    random, count = np.random.default_rng(0), 2500
    # The chips run past the last sample.
    samples, dc = noise(random, 3, int((count - 20) * step)), noise(random, 3)
    samples[0, 100], samples[1, 777], samples[2, 1500:1503] = np.nan, complex(1, np.inf), 1e30
    table = matched_filter(step, rolloff)[0]
    chips, means = np.empty((3, count), np.complex64), np.empty(3, np.complex64)
    clock = start, step, 0.3, -0.1234
    _frontend.resample(chips, means, samples, 5, samples.shape[1] - 7, dc, table, *clock)
    assert_allclose(chips, plain_resample(count, samples[:, 5:-7], dc, table, *clock), atol=2e-5)
    assert_allclose(means, -dc, atol=0.1)


@pytest.mark.parametrize("size", [1, 18, 49])
@pytest.mark.parametrize(("is_qpsk", "least_energy"), [(False, 0.1), (True, 0.1), (False, 30)])
def test_follow(cpu_path, size, is_qpsk, least_energy):
    random, count = np.random.default_rng(size), 300
    points = np.exp(0.25j * np.pi * np.arange(1, 8, 2)) if is_qpsk else [1, -1]
    sent, channel = random.choice(points, count).astype(np.complex64), noise(random, size)
    channel *= 4 / np.linalg.norm(channel)
    carrier = np.exp(0.01j * np.arange(count)).astype(np.complex64)
    whitened = np.outer(sent * carrier, channel) + noise(random, count, size) / 2
    known, steps = sent * (np.arange(count) < 50), (0.05, 0.1, least_energy, is_qpsk)
    expected = plain_follow(channel, whitened, known, *steps)
    soft, reference = np.empty((2, count), np.complex64)
    turned = _frontend.follow(soft, reference, channel, whitened, known, *steps)
    for ours, plain in zip((soft, reference, channel, turned), expected, strict=True):
        assert_allclose(ours, plain, atol=2e-3)
    assert turned == pytest.approx(0.01 * count, rel=0.5)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"chips": np.empty((3, 10), np.complex64)}, "chips"),
        ({"samples": np.zeros((2, 100), complex)}, "samples"),
        ({"samples": np.zeros((2, 200), np.complex64)[:, ::2]}, "samples"),
        ({"last": 101}, "within samples"),
        ({"table": np.zeros((3, 7, 2), np.float32)}, "multiple of 8"),
        ({"start": np.nan}, "finite"),
        ({"step": 0}, "step"),
    ],
)
def test_the_binding_refuses_what_would_reach_outside_the_arrays(changes, cause):
    arguments = {
        "chips": np.empty((2, 10), np.complex64),
        "means": np.empty(2, np.complex64),
        "samples": np.zeros((2, 100), np.complex64),
        "first": 0,
        "last": 100,
        "dc": np.zeros(2, np.complex64),
        "table": matched_filter(2, None)[0],
        "start": 0,
        "step": 2,
        "phase": 0,
        "frequency": 0,
    }
    with pytest.raises((ValueError, TypeError), match=cause):
        _frontend.resample(*(arguments | changes).values())
