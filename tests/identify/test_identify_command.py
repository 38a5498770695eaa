"""`jiorls identify`, as far as the decoded symbols."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from gnuradio.jiorls.cli.main import main

PAGE = Path(__file__).resolve().parents[2] / "docs" / "identify.md"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("noise.npy", np.random.default_rng(0).standard_normal(100_000).view(complex))


def test_the_walk_through_of_the_manual_ends_in_the_symbols_that_were_sent():
    page = PAGE.read_text("utf-8").replace("\\\n", " ")
    for command in re.findall(r"^jiorls ((?:simulate|identify) .*)", page, re.MULTILINE)[:2]:
        assert main(command.split()) == 0
    (signal,) = map(json.loads, Path("signals.jsonl").read_text().splitlines())
    assert abs(np.sign(np.loadtxt("unknown.code.txt")) @ signal["chips"]) == 100
    assert Path("unknown.png").read_bytes().startswith(b"\x89PNG")
    assert main([*signal["command"][1:], "--output", "out.cf32"]) == 0
    sent, got = (np.fromfile(name, np.complex64).real for name in ("unknown.symbols.cf32", "out.cf32"))
    assert np.abs(np.correlate(np.sign(sent), np.sign(got[200:1200]))).max() == 1000


def test_noise_gives_nothing_and_decode_points_here(capsys):
    assert main(["identify", "noise.npy", "--sample-rate", "1e6", "--signals", "signals.jsonl"]) == 1
    assert "nothing found" in capsys.readouterr().err
    assert Path("signals.jsonl").read_text() == ""
    words = "decode noise.npy --sample-rate 1e6 --chip-rate 5e5 --code gold:5:1 --output out.cf32"
    assert main(words.split()) == 1
    assert "jiorls identify" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("noise.npy", "--sample-rate"),
        ("- --sample-rate 1e6", "needs a file"),
        ("noise.npy --sample-rate 1e6 --spreading-gain 3", "--spreading-gain must be from 7"),
        ("noise.npy --sample-rate 1e6 --plot out.txt", "picture format"),
        ("noise.npy --sample-rate 1e6 --signals noise.npy", "noise.npy"),
    ],
)
def test_a_bad_request_is_explained_and_writes_nothing(words, message, capsys):
    assert main(["identify", *words.split()]) == 2
    assert message in capsys.readouterr().err
    assert [path.name for path in Path().iterdir()] == ["noise.npy"]
