"""`jiorls clean`, as far as another program's receiver."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from gnuradio import jiorls
from gnuradio.jiorls.cli.main import main

PAGE = Path(__file__).resolve().parents[2] / "docs" / "clean.md"


@pytest.fixture
def jammed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    noise = np.random.default_rng(0).standard_normal((3, 20_000, 2)) @ [1, 1j]
    samples = (1e-3 * noise[:2] + 0.1 * np.outer([1, 1j], noise[2])).astype(np.complex64)
    np.save("in.npy", samples)
    cleaner = jiorls.Cleaner(2)
    return samples, np.concatenate([cleaner.process(samples), cleaner.flush()])


@pytest.mark.parametrize("name", ["out.cf32", "out.ci16", "out.ci8", "out.cu8", "out.sigmf-meta"])
def test_each_format_holds_the_cleaned_samples_at_the_reported_gain(jammed, name, capsys):
    assert main(["clean", "in.npy", "--output", name]) == 0
    report = capsys.readouterr().out
    assert float(re.search(r"Removed +(\S+) dB", report)[1]) == pytest.approx(37, abs=0.2)
    gain_db = float(found[1]) if (found := re.search(r"Gain +(\S+)", report)) else 0
    written = jiorls.open_recording(name).read()[0] / 10 ** (gain_db / 20)
    assert np.var(written - jammed[1]) < 1e-3 * np.var(jammed[1])


def test_a_pipe_gives_what_a_file_does(jammed):
    words = ["clean", "-", "--format", "cf32", "--sample-rate", "1e6", "--num-channels", "2", "--output", "-"]
    result = subprocess.run(
        [sys.executable, "-m", "gnuradio.jiorls", *words], input=jammed[0].T.tobytes(), capture_output=True
    )
    assert result.stdout == jammed[1].tobytes()
    assert b"Removed" in result.stderr


def test_clipping_is_reported(jammed, capsys):
    assert main(["clean", "in.npy", "--output", "out.ci8", "--gain-db", "60"]) == 0
    assert "were clipped" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("one.npy --output out.cf32", "two antennas"),
        ("in.npy --output in.npy", "not .npy"),
        ("in.npy --output out.rf32", "complex --output-format"),
        ("in.npy --output out.cf32 --num-taps 8", "--num-taps must be odd"),
    ],
)
def test_a_bad_request_is_explained_and_writes_nothing(jammed, words, message, capsys):
    np.save("one.npy", jammed[0][0])
    assert main(["clean", *words.split()]) == 2
    assert message in capsys.readouterr().err
    assert sorted(path.name for path in Path().iterdir()) == ["in.npy", "one.npy"]


@pytest.mark.skipif(not shutil.which("gnss-sdr"), reason="gnss-sdr is not installed")
def test_gnss_sdr_acquires_the_satellites_of_the_manual_only_after_cleaning(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = PAGE.read_text("utf-8").replace("\\\n", " ")
    Path("gps.conf").write_text(re.search(r"```ini\n(.*?)```", page, re.DOTALL)[1])
    for command in re.findall(r"^jiorls ((?:simulate|clean) .*)", page, re.MULTILINE)[:2]:
        assert main(command.split()) == 0
    antenna = jiorls.open_recording("jammed").read()[0]
    (antenna.view(np.float32) * (4096 / antenna.std())).astype("<i2").tofile("antenna0.ci16")

    def acquired(name):
        words = ["gnss-sdr", "--config_file=gps.conf", f"--signal_source={name}", "--log_dir=."]
        result = subprocess.run(words, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=60)
        assert "Total GNSS-SDR run time" in result.stdout
        return set(map(int, re.findall(r"Tracking of .* started .* PRN (\d+)", result.stdout)))

    assert acquired("antenna0.ci16") == set()
    # Its channels are threads, which race the end of the file and mix their lines.
    assert set() < acquired("clean.ci16") <= {1, 2, 3, 4}
