"""What every block that takes a radio's samples does with their pace and their tags."""

import subprocess
import sys
import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, filter, gr, jiorls
from gnuradio.jiorls.blocks import pacing
from gnuradio.jiorls.frontend.timeline import Timeline
from link.air import RATE, Listener, channel, recorded, tag, transmitter


def test_a_paced_stream_is_taken_in_batches_and_none_of_it_is_left():
    top, block, batches = gr.top_block(), jiorls.link_receiver_c(sample_rate=2e5), []
    take = block._core.take
    block._core.take = lambda inputs: (batches.append(len(inputs[0])), take(inputs))
    throttle = blocks.throttle(gr.sizeof_gr_complex, 2e5)
    throttle.set_max_noutput_items(32)
    top.connect(blocks.vector_source_c(np.zeros(40_000)), throttle, block)
    began = time.monotonic()
    top.run()
    assert sum(batches) == 40_000
    assert len(batches) <= 2 + (time.monotonic() - began) / 0.015


@pytest.mark.parametrize(("samples", "rest"), [(100, 0.015), (8000, 0.0025), (64_000, 0.0003125)])
def test_a_fast_source_shortens_the_rest_so_that_it_never_waits_for_room(samples, rest):
    batching = pacing.Batching(most_samples=4000)
    batching.note(1, now=10.0)
    batching.note(samples, now=10.005)
    assert batching.due == pytest.approx(10.005 + rest)


def test_batches_are_short_for_some_seconds_after_a_packet():
    batching, rests = pacing.Batching(10**6), []
    batching.note(100, 10.0)
    batching.hurry()
    for now in 11.0, 14.0:
        batching.note(100, now)
        rests.append(batching.due - now)
    assert rests == pytest.approx([0.004, 0.015])


@pytest.mark.parametrize(("work", "is_behind"), [(0.07, False), (0.15, True)])
def test_the_load_is_work_over_signal_and_leaves_out_the_start(work, is_behind):
    meter = pacing.LoadMeter()
    meter.note(0.1, began=-50, ended=0)
    for step in range(1, 12):
        meter.note(0.1, began=0.2 * step - work, ended=0.2 * step)
    assert meter.load == pytest.approx(work / 0.1) and meter.is_behind == is_behind


@pytest.mark.parametrize(("sample_rate", "warnings"), [(1e12, 1), (1.0, 0)])
def test_a_block_that_falls_behind_says_so_once(monkeypatch, caplog, sample_rate, warnings):
    monkeypatch.setattr(pacing, "_LOAD_WINDOW_SECONDS", 0)
    Listener(sample_rate=sample_rate).hear(blocks.vector_source_c(np.zeros(300_000)))
    assert caplog.text.count("falling behind real time") == warnings


@pytest.mark.parametrize(
    ("rate", "frequency", "arrives"),
    [(RATE, 437e6 + 10, True), (RATE, 437e6, False), (2 * RATE, 437e6 + 10, False)],
    ids=["retune", "overflow", "new rate"],
)
def test_soapys_tags_end_a_packet_unless_they_mark_a_retune(rate, frequency, arrives):
    samples = recorded(transmitter([bytes(100)]), channel(15))[0]
    samples[30_000:] *= np.exp(-2j * np.pi * 10 / RATE * np.arange(samples.size - 30_000))
    values = (0, "rx_rate", RATE), (0, "rx_freq", 437e6), (30_000, "rx_rate", rate)
    tags = [tag(at, key, pmt.from_double(x)) for at, key, x in (*values, (30_000, "rx_freq", frequency))]
    assert Listener().hear(blocks.vector_source_c(samples, tags=tags)).packets() == [bytes(100)] * arrives


@pytest.mark.parametrize(("up", "down"), [(1, 4), (2, 3)])
def test_behind_a_resampler_a_packet_keeps_its_time_and_survives_a_second_stamp(up, down):
    radio_rate, lead, tags = RATE * down / up, 100_000, []
    for at in 1, lead + 20_003:
        stamp = pmt.make_tuple(pmt.from_uint64(100), pmt.from_double(at / radio_rate))
        tags += [tag(at, "rx_time", stamp), tag(at, "rx_rate", pmt.from_double(radio_rate))]
    samples = np.pad(recorded(transmitter([b"dated"], samples_per_chip=2 * down // up))[0], (lead, 0))
    source = blocks.vector_source_c(samples, tags=tags)
    (found,) = Listener().hear(source, filter.rational_resampler_ccc(up, down), channel(20)).metadata()
    assert found["time"] == pytest.approx(100 + lead / radio_rate, abs=5e-5)


@pytest.mark.parametrize(
    ("tagged", "used"), [(2e6 + 3, 2e6 + 3), (8e6 + 4, 2e6 + 1), (2.4e6, 2e6), (1e6, 2e6)]
)
def test_a_radios_exact_rate_counts_only_as_a_multiple_of_the_blocks(tagged, used):
    timeline = Timeline(2e6)
    timeline.set_radio_rate(tagged)
    assert timeline.rate == used


# As threadpoolctl 3.1 does, the scan is sent down the route whose callback can deadlock against an import.
OLD_THREADPOOLCTL = """
import ctypes, numpy, threadpoolctl
controller = threadpoolctl.ThreadpoolController
usual = controller().select(user_api="blas")
usual.limit(limits=2)
before = [each.num_threads for each in usual.lib_controllers]
controller._load_libraries = lambda self: self._find_libraries_with_dl_iterate_phdr()
from gnuradio.jiorls.frontend.blas import single_threaded
ctypes.CFUNCTYPE = None
with single_threaded():
    assert all(each.num_threads == 1 for each in usual.lib_controllers)
assert [each.num_threads for each in usual.lib_controllers] == before
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the deadlock is glibc's")
def test_blas_is_limited_without_a_call_from_the_loader_into_python():
    subprocess.run([sys.executable, "-c", OLD_THREADPOOLCTL], check=True, timeout=60)
