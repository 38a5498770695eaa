"""GPS as other people's radios recorded it, through `jiorls decode`."""

import json
import re

import numpy as np
import pytest
from gnuradio.jiorls.cli.main import main
from gnuradio.jiorls.uplink.score import Score

BLADERF, TART = "gps_bladerf_5msps.ci16", "gps_tart_24_antennas.npy"
FLAGS = {
    BLADERF: "--format ci16_le --sample-rate 5e6",
    TART: "--format bits --sample-rate 16.368e6 --frequency-offset 4.092e6",
}


def decode(recordings, name, prn, output):
    flags = f"{FLAGS[name]} --chip-rate 1.023e6 --pulse rect --code gps:{prn} --search-range 6000"
    return main(["decode", str(recordings / name), *flags.split(), "--output", str(output)])


def scored(recordings, name, prn, folder, capsys):
    """Against the reference symbols, up to sign. `Score.bits` is how many of them came out."""
    reference = json.loads((recordings / "gps_reference.json").read_text())[name][str(prn)]
    assert decode(recordings, name, prn, folder / "out.cf32") == 0
    (start,) = re.findall(r"Start +sample (\S+)", capsys.readouterr().out)
    period = float(FLAGS[name].split()[3]) / 1000
    first = round((float(start) - reference["code_start_sample"]) / period)
    assert float(start) - first * period == pytest.approx(reference["code_start_sample"], abs=period / 2046)
    sent = np.array([1 if sign == "+" else -1 for sign in reference["symbols"]], np.complex64)
    soft = np.fromfile(folder / "out.cf32", np.complex64)
    assert first >= 0 and first + soft.size == sent.size
    return Score.of(soft * np.sign(np.vdot(sent[first:], soft).real), sent[first:], "bpsk")


@pytest.mark.parametrize("prn", [27, 10, 8, 16])
def test_one_antenna(recordings, prn, tmp_path, capsys):
    score = scored(recordings, BLADERF, prn, tmp_path, capsys)
    print(score)
    assert score.errors == 0 and score.bits >= 199 - 20


@pytest.mark.parametrize(("prn", "median_antenna_db"), [(27, 15.2), (28, 13.6), (4, 9.4)])
def test_24_antennas_gain_nine_decibels(recordings, prn, median_antenna_db, tmp_path, capsys):
    score = scored(recordings, TART, prn, tmp_path, capsys)
    print(score)
    assert score.errors == 0 and score.bits >= 63 - 20
    assert score.sinr_db > median_antenna_db + 9


def test_a_code_that_no_satellite_sends_is_not_found_among_those_that_are_sent(recordings, tmp_path):
    assert decode(recordings, BLADERF, 36, tmp_path / "out.cf32") == 1
