"""Every example compiles, and those that need no radio run, as flowgraphs and as scripts."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml
from gnuradio.jiorls.cli.main import main
from gnuradio.jiorls.uplink.score import Score

ROOT = Path(__file__).resolve().parents[1]
FLOWGRAPHS = sorted((ROOT / "examples").glob("*.grc"))


def python(home, *words):
    """The keywords that start a process."""
    settings = {"HOME": str(home), "GRC_BLOCKS_PATH": str(ROOT / "grc"), "QT_QPA_PLATFORM": "offscreen"}
    settings["GR_CONF_LOG_LOG_LEVEL"] = "warn"  # Some releases log to the output that the tests read.
    command = [sys.executable, *map(str, words)]
    return dict(args=command, env=os.environ | settings, cwd=home, stdin=subprocess.DEVNULL, text=True)


def execute(home, *words):
    result = subprocess.run(**python(home, *words), capture_output=True, timeout=100)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def script_name(flowgraph):
    return yaml.safe_load(flowgraph.read_text())["options"]["parameters"]["id"] + ".py"


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    """A folder with the script that grcc makes of each flowgraph."""
    folder = tmp_path_factory.mktemp("grcc")
    # grcc's own launcher names the system's Python, which does not see a venv.
    execute(folder, "-c", "from gnuradio.grc.compiler import main; main()", "-o", folder, *FLOWGRAPHS)
    return folder


@pytest.fixture(params=["flowgraph", "script"])
def example(request, compiled):
    """Gives the path of an example in each of its two forms."""
    pattern = compiled / "{}_flowgraph.py" if request.param == "flowgraph" else ROOT / "examples" / "{}.py"
    return str(pattern).format


@pytest.mark.parametrize("flowgraph", FLOWGRAPHS, ids=lambda path: path.stem)
def test_every_flowgraph_compiles_and_has_a_script_that_companion_will_not_overwrite(compiled, flowgraph):
    name = script_name(flowgraph)
    source = (compiled / name).read_text()
    compile(source, name, "exec")
    compile(flowgraph.with_suffix(".py").read_text(), flowgraph.stem, "exec")
    assert name != flowgraph.with_suffix(".py").name


@pytest.mark.parametrize(("name", "users"), [("ber", 1), ("transmitter", 1), ("multiuser", 4)])
def test_flowgraph_and_script_decode_alike(compiled, name, users):
    flags = ["--num-symbols", "50000"] if name == "ber" else []
    scripts = compiled / script_name(ROOT / "examples" / f"{name}.grc"), ROOT / "examples" / f"{name}.py"
    ours, theirs = (
        re.findall(r"(\d+) errors in (\d+) bits", execute(compiled, each, *flags)) for each in scripts
    )
    assert ours == theirs and len(ours) == users
    for errors, bits in ours:
        assert int(bits) > 45_000 and int(errors) < 0.01 * int(bits)


# Runs the script that is its argument, with every slider pushed to the top once symbols have arrived.
SLIDING = """
import gc, runpy, sys
from gnuradio import jiorls
from PyQt5 import Qt

def slide(application, run=Qt.QApplication.exec_):
    uplink, errors = (
        next(each for each in gc.get_objects() if type(each) is kind)
        for kind in (jiorls.Uplink, jiorls.error_rate_cf)
    )
    while errors.score().bits < 20000:
        Qt.QThread.msleep(20)
    print(errors.score().ber)
    for widget in application.allWidgets():
        if isinstance(widget, Qt.QSlider):
            widget.setValue(widget.maximum())
    print(uplink.ebn0_db, uplink.active_users, uplink.near_far_db, uplink.jammer_db)
    print(uplink.doppler * 60e3, uplink.jammer_frequency * 960)
    Qt.QTimer.singleShot(200, application.closeAllWindows)
    return run()

Qt.QApplication.exec_ = slide
runpy.run_path(sys.argv.pop(), run_name="__main__")
"""


def test_the_dashboard_decodes_and_its_sliders_act(compiled, example):
    ber, *settings = map(float, execute(compiled, "-c", SLIDING, example("dashboard")).split())
    assert ber < 0.05
    assert settings == pytest.approx([30, 24, 30, 40, 300, 450])


# Runs the script that is its argument, and moves the carrier once it has been found.
RETUNING = """
import gc, runpy, sys
from gnuradio import jiorls
from PyQt5 import Qt

def retune(application, run=Qt.QApplication.exec_):
    block = next(each for each in gc.get_objects() if type(each) is jiorls.iq_receiver_cc)
    boxes = (each for each in application.allWidgets() if isinstance(each, Qt.QDoubleSpinBox))
    box = next(each for each in boxes if each.value() == 1500)
    for carrier_hz in 1500, -2500:
        box.setValue(carrier_hz)
        while not ((status := block.status()).sinr_db > 10 and abs(status.frequency_hz - carrier_hz) < 20):
            Qt.QThread.msleep(20)
        print(status.frequency_hz)
    Qt.QTimer.singleShot(200, application.closeAllWindows)
    return run()

Qt.QApplication.exec_ = retune
runpy.run_path(sys.argv.pop(), run_name="__main__")
"""


def test_the_iq_dashboard_finds_the_carrier_that_its_slider_sets(compiled, example):
    found = list(map(float, execute(compiled, "-c", RETUNING, example("iq_dashboard")).split()))
    assert found == pytest.approx([1500, -2500], abs=20)


@pytest.fixture
def capture(tmp_path):
    """A folder with a recording that suits the examples' defaults."""
    flags = "--chip-rate 1e6 --samples-per-chip 2 --pulse rrc:0.22 --num-symbols 3000 --clock-ppm 50"
    assert main(["simulate", "--output", str(tmp_path / "capture"), *flags.split()]) == 0
    return tmp_path


# Runs the script that is its argument until the recording has started for the third time.
WATCHING = """
import gc, runpy, sys
from gnuradio import jiorls
from PyQt5 import Qt

def watch(application, run=Qt.QApplication.exec_):
    block = next(each for each in gc.get_objects() if type(each) is jiorls.iq_receiver_cc)
    while (status := block.receiver.status()).symbols < 6500 or status.mode != "tracking":
        Qt.QThread.msleep(20)
    print(status.sinr_db)
    Qt.QTimer.singleShot(200, application.closeAllWindows)
    return run()

Qt.QApplication.exec_ = watch
runpy.run_path(sys.argv.pop(), run_name="__main__")
"""


def test_playback_decodes_over_and_over(capture, example):
    assert float(execute(capture, "-c", WATCHING, example("playback"))) > 8


def test_capture_and_decoding_run_in_separate_processes(capture, example):
    sender = python(capture, example("zmq_capture"), "--address", "tcp://127.0.0.1:*")
    with subprocess.Popen(**sender, stdout=subprocess.PIPE) as process:
        try:
            address = process.stdout.readline().split()[-1]
            execute(capture, example("zmq_decode"), "--address", address, "--num-symbols", 6000)
        finally:
            process.kill()
    soft, sent = (
        np.fromfile(capture / name, np.complex64) for name in ("symbols.cf32", "capture.symbols.cf32")
    )
    assert soft.size == 6000
    assert Score.of(soft[200:2900], sent[200:2900], "bpsk").ber < 0.01
    # The recording starts again, a few symbols past its last.
    assert min(Score.of(soft[at:][200:2900], sent[200:2900], "bpsk").ber for at in range(2999, 3003)) < 0.01


@pytest.mark.parametrize(("prn", "correlator_db"), [(27, 17.8), (10, 15.0), (8, 14.0), (16, 10.8)])
def test_gps_trained_on_20_symbols_is_as_good_as_a_correlator(
    recordings, example, prn, correlator_db, tmp_path
):
    name = "gps_bladerf_5msps.ci16"
    known = json.loads((recordings / "gps_reference.json").read_text())[name][str(prn)]
    flags = f"--prn={prn} --doppler={known['doppler_hz']} --code-start={known['code_start_sample']}"
    training = f"--training={known['symbols'][:20]}"
    execute(tmp_path, example("gps"), "--file", recordings / name, *flags.split(), training)
    sent = np.array([int(f"{sign}1") for sign in known["symbols"]])
    score = Score.of(np.fromfile(tmp_path / "symbols.cf32", np.complex64)[20:], sent[20:], "bpsk")
    print(score)
    assert score.errors == 0 and score.sinr_db > correlator_db - 1.5


def test_a_file_crosses_the_link(example, tmp_path):
    (tmp_path / "data").write_bytes(data := np.random.default_rng(0).bytes(523))
    assert "523 of 523 bytes arrived: intact" in execute(tmp_path, example("file_transfer"), "--file", "data")
    assert (tmp_path / "data.received").read_bytes() == data
