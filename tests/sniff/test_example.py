"""The example, as a script and as Companion compiles it."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


@pytest.mark.parametrize(
    "script", [ROOT / "examples" / "sniffer.py", "sniffer_flowgraph.py"], ids=["script", "flowgraph"]
)
def test_every_frame_reaches_the_file(script, tmp_path):
    def execute(*words):
        settings = os.environ | {"HOME": str(tmp_path), "GRC_BLOCKS_PATH": str(ROOT / "grc")}
        return subprocess.check_output([sys.executable, *words], cwd=tmp_path, env=settings, text=True)

    if isinstance(script, str):
        execute(
            "-c",
            "from gnuradio.grc.compiler import main; main()",
            "-o",
            ".",
            ROOT / "examples" / "sniffer.grc",
        )
    assert "delivered=10, damaged=0" in execute(script)
    assert (tmp_path / "frames.pcap").read_bytes().count(b"Hello") == 10
