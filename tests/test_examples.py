"""Every example compiles, and those of the emulated uplink run, as flowgraphs and as scripts."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).resolve().parents[1]
FLOWGRAPHS = sorted((ROOT / "examples").glob("*.grc"))


def execute(home, *words):
    settings = {"HOME": str(home), "GRC_BLOCKS_PATH": str(ROOT / "grc"), "QT_QPA_PLATFORM": "offscreen"}
    result = subprocess.run(
        [sys.executable, *map(str, words)],
        env=os.environ | settings,
        cwd=home,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=100,
    )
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


@pytest.mark.parametrize("flowgraph", FLOWGRAPHS, ids=lambda path: path.stem)
def test_every_flowgraph_compiles_and_has_a_script_that_companion_will_not_overwrite(compiled, flowgraph):
    name = script_name(flowgraph)
    source = (compiled / name).read_text()
    compile(source, name, "exec")
    assert flowgraph.with_suffix(".py").exists()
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


@pytest.mark.parametrize("kind", ["flowgraph", "script"])
def test_the_dashboard_decodes_and_its_sliders_act(compiled, kind):
    script = (
        compiled / "dashboard_flowgraph.py" if kind == "flowgraph" else ROOT / "examples" / "dashboard.py"
    )
    ber, *settings = map(float, execute(compiled, "-c", SLIDING, script).split())
    assert ber < 0.05
    assert settings == pytest.approx([30, 24, 30, 40, 300, 450])
