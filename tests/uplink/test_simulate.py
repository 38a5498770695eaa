"""`jiorls simulate`."""

import json
import shlex
from pathlib import Path

import numpy as np
import pytest
from gnuradio import jiorls
from gnuradio.jiorls.cli.main import main
from numpy.testing import assert_allclose, assert_array_equal

pytestmark = pytest.mark.usefixtures("empty_folder")


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def simulate(flags):
    return main(["simulate", "--output", "cell", "--num-symbols", "300", *shlex.split(flags)])


@pytest.mark.parametrize(
    ("flags", "keywords", "step"),
    [
        ("", {}, 0),
        (
            "--modulation qpsk --differential --pilot-length 2 --pilot-period 9 "
            "--activity 1:5:,2:0:30,2:50:60",
            {"modulation": "qpsk", "differential": True, "pilot_length": 2, "pilot_period": 9}
            | {"activity": {1: (5, None), 2: [(0, 30), (50, 60)]}},
            0,
        ),
        (
            "--format ci16_le --samples-per-chip 2.6 --pulse rrc:0.22 --clock-ppm -50 --jammer-db 30 "
            "--jammer-activity 100: --antenna-phases-deg random --path-powers-db 0,-9 --dc-offset 1+2j",
            {
                "samples_per_chip": 2.6,
                "pulse": "rrc:0.22",
                "clock_ppm": -50,
                "jammer_db": 30,
                "dc_offset": 1 + 2j,
            }
            | {"jammer_activity": (100, None), "antenna_phases_deg": "random", "path_powers_db": [0, -9]},
            2**-15,
        ),
        (
            "--format ri8 --real-samples --samples-per-chip 4 "
            "--intermediate-frequency 0.25 --codes barker:11",
            {
                "real_samples": True,
                "samples_per_chip": 4,
                "intermediate_frequency": 0.25,
                "codes": "barker:11",
            },
            2**-7,
        ),
    ],
)
def test_the_files_hold_the_uplink(flags, keywords, step):
    assert simulate(f"--user 2 --chip-rate 1e6 {flags}") == 0
    uplink, recording = jiorls.Uplink(**keywords), jiorls.open_recording("cell.sigmf-meta")
    gain = json.loads(Path("cell.sigmf-meta").read_text())["global"]["jiorls:gain"]
    assert recording.sample_rate == 1e6 * uplink.samples_per_chip
    assert_allclose(recording.read(), gain * uplink.generate(uplink.samples_for(300)), rtol=0, atol=step)
    if step:
        assert np.abs(recording.read()).max() > 0.85
    assert_array_equal(np.fromfile("cell.symbols.cf32", np.complex64), uplink.symbols(300)[2])
    assert_array_equal(jiorls.read_symbols("cell.code.txt"), uplink.codes[2])
    for name, sequences in ("training", uplink.training_sequences), ("pilots", uplink.pilot_sequences):
        assert Path(f"cell.{name}.txt").exists() == bool(sequences.size)
        if sequences.size:
            assert_allclose(
                jiorls.read_symbols(f"cell.{name}.txt", uplink.modulation), sequences[2], atol=1e-6
            )


def test_overflows_and_training_are_in_the_metadata():
    assert simulate("--overflows 1000:100 --training-length 50 --training-period 140") == 0
    assert list(jiorls.open_recording("cell.sigmf-data").discontinuities) == [1000]
    annotations = json.loads(Path("cell.sigmf-meta").read_text())["annotations"]
    spans = [(each["core:sample_start"], each["core:sample_count"]) for each in annotations]
    assert spans == [(0, 800), (2140, 800), (4380, 328)]


def test_a_code_file_is_used_and_never_overwritten(capsys):
    for name in "mine.txt", "cell.code.txt":
        Path(name).write_text("0 1 1 0 1")
    assert simulate("--codes cell.code.txt") == 2
    assert "overwrite" in capsys.readouterr().err
    assert simulate("--codes mine.txt") == 0
    assert_array_equal(jiorls.read_symbols("cell.code.txt"), [1, -1, -1, 1, -1])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--user 8", "--user"),
        ("--num-symbols 0", "--num-symbols"),
        ("--num-symbols 1e12", "GB"),
        ("--chip-rate 0", "--chip-rate"),
        ("--format rf32_le", "--real-samples"),
        ("--format wav", "format"),
        ("--doppler 3", "doppler"),
        ("--codes absent.txt", "absent.txt"),
        ("--overflows 5", "SAMPLE:LOST"),
        ("--overflows 5:", "overflows"),
        ("--path-delays 0;1", "commas"),
        ("--output absent/cell", "no folder"),
        ("--output .", "folder"),
    ],
)
def test_wrong_flags_name_the_cause_and_write_nothing(flags, message, capsys):
    try:
        status = simulate(flags)
    except SystemExit as refusal:
        status = refusal.code
    assert status == 2
    assert message in capsys.readouterr().err.splitlines()[-1]
    assert not list(Path().iterdir())
