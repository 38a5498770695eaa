"""GNU Radio's metadata files, as it writes them, and the Recording Source block."""

import numpy as np
import pmt
import pytest
from files.formats import gr_header, noise, specimens, stored
from gnuradio import blocks, gr, jiorls
from numpy.testing import assert_array_equal

IQ = noise(2, 1000)


def tag(offset, key, value):
    return gr.python_to_tag({"offset": offset, "key": pmt.intern(key), "value": value, "srcid": pmt.PMT_F})


def time(seconds, fraction):
    return pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction))


@pytest.mark.parametrize("detached", [False, True])
def test_file_meta_sink(tmp_path, detached):
    tags = [
        tag(0, "rx_time", time(1_700_000_000, 0.5)),
        tag(0, "rx_freq", pmt.from_double(1e9)),
        tag(100, "rx_time", time(1_700_000_000, 0.5001)),
        tag(450, "rx_time", time(1_700_000_000, 0.500452)),
        tag(600, "other", pmt.to_pmt([1, 2])),
    ]
    path = tmp_path / "capture.dat"
    sink = blocks.file_meta_sink(
        16, str(path), 1e6, 1, blocks.GR_FILE_FLOAT, True, 300, pmt.make_dict(), detached
    )
    flowgraph = gr.top_block()
    flowgraph.connect(blocks.vector_source_c(IQ.T.ravel(), False, 2, tags), sink)
    flowgraph.run()
    sink.close()
    for name in tmp_path.iterdir():
        recording = jiorls.open_recording(name)
        assert (recording.sample_rate, recording.discontinuities) == (1e6, (450,))
        assert set(recording.paths) == set(tmp_path.iterdir())
        assert_array_equal(recording.read(), IQ)
    path.write_bytes(path.read_bytes()[:-400])
    with pytest.raises(ValueError, match="truncated"):
        jiorls.open_recording(path)


def test_the_last_segment_of_a_killed_flowgraph(saved):
    data = stored(IQ[:1], "ci16")
    headers = gr_header(400), gr_header(0, 0, 0.1)
    saved(b"".join(headers), "detached.dat.hdr")
    for path in (
        saved(data, "detached.dat"),
        saved(headers[0] + data[:400] + headers[1] + data[400:], "b.dat"),
    ):
        assert_array_equal(jiorls.open_recording(path).read(), IQ[:1])


def play(source, count=10**9):
    flowgraph = gr.top_block()
    sinks = [blocks.vector_sink_c() for _ in range(source.recording.num_channels)]
    for port, sink in enumerate(sinks):
        flowgraph.connect((source, port), blocks.head(8, count), sink)
    flowgraph.run()
    tags = [
        [(each.offset, str(each.key), pmt.to_python(each.value)) for each in sink.tags()] for sink in sinks
    ]
    return np.array([sink.data() for sink in sinks]), tags


def test_the_source_plays_every_sample_once(saved):
    samples = noise(2, 150_001)
    played, tags = play(jiorls.recording_source_c(saved(stored(samples, "ci8"), "a.ci8"), num_channels=2))
    assert_array_equal(played, samples)
    assert tags == [[], []]


def test_repeats_and_discontinuities_are_tagged_on_every_output(saved):
    files = specimens()
    saved(files["a.sigmf-data"], "a.sigmf-data")
    source = jiorls.recording_source_c(saved(files["a.sigmf-meta"], "a.sigmf-meta"), repeat=True)
    played, tags = play(source, 30)
    assert_array_equal(played, np.tile(noise(2, 16), 2)[:, :30])
    assert tags == [[(0, "rx_rate", 8), *((8 * second, "rx_time", (second, 0)) for second in (1, 2, 3))]] * 2


def test_a_file_that_shrinks_ends_the_stream(saved):
    source = jiorls.recording_source_c(path := saved(bytes(4000), "a.ci16"), repeat=True)
    path.write_bytes(b"")
    assert play(source)[0].size == 0
    assert "truncated" in str(source.failure)
