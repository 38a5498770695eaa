"""The cleaner, on jammers that are made here from noise."""

import numpy as np
import pmt
import pytest
from gnuradio import analog, blocks, gr, jiorls
from gnuradio.jiorls.kernel import _nulling
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose, assert_array_equal

WANTED = np.exp(1j * np.array([[0], [1.0], [2.5], [-2.0]]))
JAMMER = np.exp(1j * np.array([[0], [2.0], [-1.5], [-1.0]]))


def noise(seed, *shape):
    return (np.random.default_rng(seed).standard_normal((*shape, 2)) @ [1, 1j] / 2**0.5).astype(np.complex64)


def cleaned(samples, **keywords):
    cleaner = jiorls.Cleaner(len(samples), **keywords)
    return np.concatenate([cleaner.process(samples), cleaner.flush()])


@pytest.mark.parametrize(("antennas", "taps", "count"), [(2, 1, 1), (3, 5, 37), (4, 7, 1500)])
def test_the_kernel_agrees_with_plain_numpy(cpu_path, antennas, taps, count):
    samples, (first, last) = noise(0, antennas, count + taps - 1), noise(1, 2, antennas, taps)
    snapshots = np.vstack(sliding_window_view(samples, count, axis=1)).astype(complex)
    covariance, output = np.empty((antennas * taps,) * 2, complex), np.empty(count, np.complex64)
    _nulling.covariance(covariance, samples, taps)
    _nulling.crossfade(output, samples, first, last)
    assert_allclose(covariance, snapshots @ snapshots.conj().T, atol=1e-6 * count)
    progress = np.arange(count) / count
    expected = (1 - progress) * (first.ravel() @ snapshots) + progress * (last.ravel() @ snapshots)
    assert_allclose(output, expected, atol=2e-5)


@given(st.lists(st.integers(0, 700), max_size=6))
def test_the_output_is_whole_and_the_same_however_the_input_is_cut(sizes):
    samples = noise(0, 2, sum(sizes)) + 30 * noise(1, sum(sizes))
    cleaner, outputs, held = jiorls.Cleaner(2, num_taps=5, block_length=64), [], 0
    for piece in np.split(samples, np.cumsum(sizes, dtype=int), axis=1):
        outputs.append(cleaner.process(piece))
        held += piece.shape[1] - outputs[-1].size
        assert held <= cleaner.latency
    output = np.concatenate([*outputs, cleaner.flush()])
    assert output.size == sum(sizes)
    assert np.isfinite(output).all()
    assert_array_equal(output, cleaned(samples, num_taps=5, block_length=64))


def test_without_a_jammer_the_output_is_antenna_0():
    samples = noise(0, 4, 100_000)
    assert np.var(cleaned(samples) - samples[0]) < 0.003


def test_taps_remove_echoes_that_outnumber_the_antennas():
    jammer, samples = 100 * noise(1, 50_000), noise(0, 2, 50_000)
    for delay, (gain, turn) in enumerate([(1, 1j), (0.4, -1), (0.2, -1j)]):
        samples += gain * np.outer([1, turn], np.roll(jammer, delay))
    assert np.var(cleaned(samples)[50:-50]) < 4
    assert np.var(cleaned(samples, num_taps=1)) > 1000


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
def test_a_moving_jammer_is_followed_at_any_scale(scale):
    turns = np.outer(np.arange(4), np.arange(150_000)) * 1e-6
    samples = noise(0, 4, 150_000) + np.exp(2j * np.pi * turns) * 100 * noise(1, 150_000)
    assert np.var(cleaned(scale * samples)[50:-50] / scale) < 4


def test_the_wanted_signal_glides_in_phase_and_keeps_its_delay_as_a_jammer_comes_and_goes():
    count = 80 * 4096
    chips, is_on = np.sign(noise(2, count).real), abs(np.arange(count) - 180_000) < 50_000
    samples = noise(0, 4, count) + 0.1 * WANTED * chips + JAMMER * 100 * is_on * noise(1, count)
    output = cleaned(samples)
    assert np.var(output.reshape(-1, 512), axis=1).max() < 2
    gains = [(output * np.roll(chips, lag)).reshape(20, -1).mean(axis=1) for lag in (-1, 0, 1)]
    assert (np.abs(gains).argmax(axis=0) == 1).all()
    # Fitting the output to the antennas gives each stretch's weights, with far less noise than despreading.
    stretches = zip(np.split(samples.T, 80), np.split(output, 80), strict=True)
    phases = np.angle([np.linalg.lstsq(x, y, rcond=None)[0] @ WANTED[:, 0] for x, y in stretches], deg=True)
    assert np.ptp(phases) > 40
    assert np.abs(np.diff(phases)).max() < np.ptp(phases) / 10


@pytest.mark.parametrize("fault", [np.nan, np.inf, 1e30, 1e39])
def test_bad_samples_and_silence_spoil_only_their_own_place(fault):
    samples = (noise(0, 4, 60_000) + JAMMER * 100 * noise(1, 60_000)).astype(complex)
    samples[2, 20_000] = fault
    samples[:, 30_000:45_000] = 0
    output = cleaned(samples)
    assert np.isfinite(output).all()
    assert np.var(output[50:29_000]) < 1.5
    assert np.var(output[46_000:-50]) < 1.5


def test_dead_and_duplicate_antennas_do_no_harm():
    samples = noise(0, 4, 30_000) + JAMMER * 100 * noise(1, 30_000)
    samples[2], samples[3] = 0, samples[1]
    assert 1.8 < np.var(cleaned(samples)[50:-50]) < 2.2
    assert not cleaned(np.zeros((2, 9000))).any()


def test_excision_saves_the_only_null_for_the_wideband_jammer():
    sweep = np.exp(1j * np.pi * np.arange(70_000) ** 2 / 3001)
    samples = noise(0, 2, 70_000) + JAMMER[:2] * 5 * noise(1, 70_000) + WANTED[:2] * 100 * sweep
    assert np.var(cleaned(samples, excise=True)) < 4 < 15 < np.var(cleaned(samples))


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"num_antennas": 1}, "num_antennas"),
        ({"num_antennas": 2, "num_taps": 4}, "odd"),
        ({"num_antennas": 2, "block_length": 10}, "block_length"),
        ({"num_antennas": 100}, "num_taps must be from 1 to 10"),
    ],
)
def test_bad_settings_are_named(keywords, message):
    with pytest.raises(ValueError, match=message):
        jiorls.Cleaner(**keywords)


def test_the_block_removes_a_stock_noise_source_and_keeps_the_tags_of_input_0():
    count, top, block, sink = 90_000, gr.top_block(), jiorls.cleaner_cc(2), blocks.vector_sink_c()
    jammer, own = analog.noise_source_c(analog.GR_GAUSSIAN, 100, 5), noise(0, 2, count)
    for port in range(2):
        tag = gr.python_to_tag({"offset": 80_000 + port, "key": pmt.intern("mark"), "value": pmt.PMT_T})
        add = blocks.add_cc()
        top.connect(blocks.vector_source_c(own[port], tags=[tag]), add, (block, port))
        top.connect(jammer, blocks.multiply_const_cc(1j**port), (add, 1))
    top.connect(block, sink)
    top.run()
    assert np.var(np.array(sink.data()) - (own[0] + 1j * own[1])) < 0.02
    assert [tag.offset for tag in sink.tags()] == [80_000]
    assert block.removed_db() == pytest.approx(37, abs=0.2)
