"""The release's flowgraphs compile with today's blocks, and those that need no radio decode."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from gnuradio import jiorls
from gnuradio.jiorls.cli.main import main

HERE = Path(__file__).parent
FLOWGRAPHS = sorted(HERE.glob("**/flowgraphs/*.grc"))


def unique_name(flowgraph):
    """Both releases have a dashboard."""
    release = flowgraph.parents[1]
    return flowgraph.stem if release == HERE else f"{flowgraph.stem}_{release.name}"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    flags = "--chip-rate 1e6 --samples-per-chip 2 --pulse rrc:0.22 --num-symbols 3000"
    assert main(["simulate", "--output", str(folder / "capture"), *flags.split()]) == 0
    gps = jiorls.Uplink(
        num_antennas=1,
        num_users=1,
        codes=["gps:1"],
        samples_per_chip=5 / 1.023,
        training_length=20,
        ebn0_db=18,
    )
    samples = gps.generate(gps.samples_for(60))[0].view(np.float32)
    (samples * (30000 / np.abs(samples).max())).astype("<i2").tofile(folder / "gps.ci16")
    (folder / "gps.signs").write_text("".join(np.where(gps.training_sequences[0].real > 0, "+", "-")))

    (folder / "message").write_bytes(bytes(range(100)))
    copies = [folder / f"{unique_name(each)}.grc" for each in FLOWGRAPHS]
    for flowgraph, copy in zip(FLOWGRAPHS, copies, strict=True):
        copy.write_text(
            flowgraph.read_text().replace(f"{flowgraph.stem}_flowgraph", f"{copy.stem}_flowgraph")
        )

    settings = {"HOME": folder, "GRC_BLOCKS_PATH": HERE.parents[1] / "grc", "QT_QPA_PLATFORM": "offscreen"}
    command = [sys.executable, HERE / "run_flowgraphs.py", "-o", folder, *copies]
    done = subprocess.run(
        command, env=os.environ | settings, cwd=folder, capture_output=True, text=True, timeout=110
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return folder


@pytest.mark.parametrize("flowgraph", FLOWGRAPHS, ids=unique_name)
def test_a_flowgraph_compiles_with_all_its_blocks(folder, flowgraph):
    script = (folder / f"{unique_name(flowgraph)}_flowgraph.py").read_text()
    compile(script, flowgraph.stem, "exec")
    for line in flowgraph.read_text().splitlines():
        if line.startswith("  id: jiorls_"):
            assert f"jiorls.{line.removeprefix('  id: jiorls_')}(" in script


@pytest.mark.parametrize(
    ("name", "users"),
    [
        ("ber", 1),
        ("transmitter", 1),
        ("multiuser", 4),
        ("dashboard", 1),
        ("dashboard_f68f3d7", 1),
        ("cell_f68f3d7", 4),
    ],
)
def test_an_emulated_uplink_is_decoded(folder, name, users):
    rates = json.loads((folder / "results.json").read_text())[name]
    assert len(rates) == users and max(rates) < 0.03


@pytest.mark.parametrize("name", ["playback", "gps", "zmq", "long_code"])
def test_a_recording_is_decoded(folder, name):
    assert json.loads((folder / "results.json").read_text())[name] > 8


def test_a_file_crosses_the_link(folder):
    assert (folder / "message.received").read_bytes() == (folder / "message").read_bytes()
