"""Other recorders' headers are read or refused by name, in files and on pipes, and never become samples."""

import bz2
import gzip

import numpy as np
import pytest
from files.formats import heimdall_frame, noise, sdriq, specimens, stored, tar
from gnuradio.jiorls import open_recording
from gnuradio.jiorls.files.pipe import Pipe
from numpy.testing import assert_array_equal

pytestmark = pytest.mark.filterwarnings("error")
IQ = noise(5, 400)
CI16 = stored(IQ[:1], "ci16_le")


def piped(path, format="ci16_le"):
    return np.hstack(list(Pipe(str(path), format, 1e6, None).pieces(lambda: False)))


@pytest.mark.parametrize("bits", [16, 24])
@pytest.mark.parametrize("name", ["a.sdriq", "a.bin"])
def test_sdrangel(saved, name, bits):
    recording = open_recording(saved(sdriq(IQ[0], bits), name))
    assert recording.sample_rate == 48000
    assert_array_equal(recording.read(), IQ[:1])


@pytest.mark.parametrize("datatype", ["cf32", "cu8"])
def test_krakensdr_frames_without_calibration_and_with_their_gaps(saved, datatype):
    parts = np.split(IQ, 4, axis=1)
    frames = [
        heimdall_frame(IQ[:, :0], 6, frame_type=1, datatype=datatype),
        heimdall_frame(parts[0], 7, datatype=datatype),
        heimdall_frame(parts[1], 8, datatype=datatype),
        heimdall_frame(IQ, 9, frame_type=3, datatype=datatype),
        heimdall_frame(parts[2], 10, datatype=datatype),
        heimdall_frame(parts[3], 11, frequency=433_000_000, datatype=datatype),
    ]
    recording = open_recording(saved(b"".join(frames), "a.iq"))
    assert (recording.sample_rate, recording.discontinuities) == (2.4e6, (200, 300))
    assert_array_equal(recording.read(), IQ)
    assert_array_equal(recording.read(95, 10), IQ[:, 95:105])
    cut = saved(b"".join(frames)[:-16], "cut.iq")
    assert_array_equal(open_recording(cut, allow_truncated=True).read(), IQ[:, :300])


FOREIGN = {
    "SatDump": b"ZIQ_\0\x10" + bytes(18) + CI16,
    "Midas": b"BLUEEEEIEEEI".ljust(512, b"\0") + CI16,
    "Rohde & Schwarz waveform": b"{TYPE: SMU-WV,0}{CLOCK:1000000}{WAVEFORM-1601:#" + CI16 + b"}",
    "tar archive": tar({"a.xml": b"<a/>", "a.complex.1ch.int16": CI16}),
    "packet capture": b"\xd4\xc3\xb2\xa1" + bytes(20) + CI16,
    "gzip": gzip.compress(CI16),
    "bzip2": bz2.compress(CI16),
}


@pytest.mark.parametrize("what", FOREIGN)
def test_formats_that_are_not_read_are_named(saved, what):
    path = saved(FOREIGN[what], "a.bin")
    with pytest.raises(ValueError, match=what):
        open_recording(path, format="ci16_le")
    with pytest.raises(ValueError, match=what):
        piped(path)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.sdriq", sdriq(IQ[0])[8:], "no valid SDRangel header"),
        ("a.iqf", heimdall_frame(IQ)[4:], "no sync word"),
        ("a.iqf", heimdall_frame(IQ)[:-8], "byte 0 starts no whole Heimdall frame"),
        ("a.iqf", heimdall_frame(IQ, frame_type=3), "no whole KrakenSDR"),
        (
            "a.iqf",
            heimdall_frame(IQ) + heimdall_frame(IQ, 1, rate=1000),
            "changes its sample rate at sample 400",
        ),
        ("a.vrt", CI16, "VITA 49"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_format_does_not_override_the_header(saved, name, content, message):
    with pytest.raises(ValueError, match=message):
        open_recording(saved(content, name), format="cf32_le")


@pytest.mark.parametrize("name", ["a.wav", "a.npy", "a.dat", "a.sdriq", "a.iqf"])
def test_a_pipe_takes_raw_samples_only(saved, name):
    with pytest.raises(ValueError, match="a pipe must carry raw samples"):
        piped(saved(specimens()[name], name))


@pytest.mark.parametrize("count", [3, 400])
def test_a_pipe_loses_no_sample_to_the_check(saved, count):
    assert_array_equal(piped(saved(CI16[: 4 * count], "a.bin")), IQ[:1, :count])


def test_an_unknown_header_of_text_draws_a_warning(saved):
    header = b"RECORDER Acme 3\nRATE = 2000000\nFORMAT = int16\nCHANNELS = 1\n".ljust(128)
    with pytest.warns(UserWarning, match="starts with text"):
        open_recording(saved(header + CI16, "a.ci16"))


@pytest.mark.parametrize(
    ("name", "format", "datatype"),
    [("a.s16", None, "i16_le"), ("a.f32", None, "f32_le"), ("a.u8", None, "u8"), ("a.bin", "s8", "i8")],
)
def test_a_name_that_may_mean_real_or_iq_says_what_was_assumed(saved, name, format, datatype):
    path = saved(stored(IQ[:1], f"c{datatype}"), name)
    with pytest.warns(UserWarning, match=rf"real \(r{datatype}\).*--format c{datatype}"):
        assert open_recording(path, format=format).is_real
    assert open_recording(path, format=f"r{datatype}").format_doubt is None
    assert_array_equal(open_recording(path, format=f"c{datatype}").read(), IQ[:1])
