"""The link's examples, as scripts and as flowgraphs. Those for radios run on mocks."""

import os
import re
import runpy
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from gnuradio import iio, jiorls, soapy, uhd
from link.radios import Sink, Source

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples"
NAMES = "link_uhd", "link_pluto", "link_hackrf_send", "link_hackrf_receive", "collisions", "ip_link"
BURSTS = 3


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("grcc")
    command = [sys.executable, "-c", "from gnuradio.grc.compiler import main; main()", "-o", folder]
    settings = {"HOME": str(folder), "GRC_BLOCKS_PATH": str(ROOT / "grc")}
    flowgraphs = [EXAMPLES / f"{name}.grc" for name in NAMES]
    subprocess.run([*command, *flowgraphs], env=os.environ | settings, check=True, capture_output=True)
    return folder


@pytest.fixture(params=["flowgraph", "script"])
def example(request, compiled):
    return str(compiled / "{}_flowgraph.py" if request.param == "flowgraph" else EXAMPLES / "{}.py").format


def run(monkeypatch, path, air, is_done):
    """Runs an example with mocks for radios, until `is_done` of its blocks. Returns those, by kind."""
    made = {}

    def replace(module, name, kind, make):
        real = getattr(module, name)
        patch.setattr(
            module, name, lambda *args, **options: made.setdefault(kind, make(real, *args, **options))
        )

    def wait(prompt):
        deadline = time.monotonic() + 60
        while not is_done(made) and time.monotonic() < deadline:
            time.sleep(0.01)

    with monkeypatch.context() as patch:
        replace(uhd, "usrp_sink", "sink", lambda real, device, stream, tag: Sink(real, 1, tag))
        replace(iio, "fmcomms2_sink_fc32", "sink", lambda real, uri, channels, size, cyclic: Sink(real, size))
        replace(soapy, "sink", "sink", lambda real, *_: Sink(real, 131072))
        for module, name in (uhd, "usrp_source"), (iio, "fmcomms2_source_fc32"), (soapy, "source"):
            replace(module, name, "source", lambda real, *_: Source(real, air))
        replace(jiorls, "link_receiver_c", "receiver", lambda real, **options: real(**options))
        patch.setattr(iio, "get_pluto_uri", lambda: "mock")
        patch.setattr(signal, "signal", lambda *_: None)
        patch.setattr("builtins.input", wait)
        patch.setattr(sys, "argv", [path] + ["--period-ms=20"] * ("receive" not in Path(path).name))
        runpy.run_path(path, run_name="__main__")
    return made


@pytest.mark.parametrize(
    ("sender", "listener", "rate"),
    [("link_uhd",) * 2 + (2e6,), ("link_pluto",) * 2 + (2.4e6,), (*NAMES[2:4], 8e6)],
)
def test_packets_cross_between_two_radios_40_ppm_apart(monkeypatch, example, sender, listener, rate):
    sink = run(monkeypatch, example(sender), [0], lambda made: len(made["sink"].burst_ends()) > BURSTS)[
        "sink"
    ]
    air = sink.air(BURSTS)
    air = air * np.exp(2j * np.pi * 40e-6 * 915e6 / rate * np.arange(air.size))
    air += 0.3 * np.random.default_rng(0).standard_normal(2 * air.size).view(complex)
    made = run(monkeypatch, example(listener), air, lambda made: sum(made["receiver"].status()) >= BURSTS)
    assert made["receiver"].status() == (BURSTS, 0, 0)
    assert all(any(rate in values for values in radio.calls.values()) for radio in (sink, made["source"]))


def test_colliding_packets_arrive(example):
    output = subprocess.run(
        [sys.executable, example("collisions")], capture_output=True, text=True, timeout=100
    )
    assert "48 of 48 packets arrived" in output.stdout


def namespaces():
    return subprocess.check_output(["ip", "netns"], text=True)


needs_rights = pytest.mark.skipif(
    not all(map(shutil.which, ["ip", "ping", "iperf3", "setpriv", "unshare"]))
    or not os.access("/dev/net/tun", os.W_OK)
    or subprocess.run(["unshare", "--net", "true"], capture_output=True).returncode != 0,
    reason="needs ping, iperf3 and the right to create network namespaces",
)


@needs_rights
def test_ping_and_tcp_cross_the_link_and_the_namespaces_are_removed(example):
    command = [
        sys.executable,
        EXAMPLES / "ip_namespaces.py",
        "--seconds=1",
        "--flowgraph",
        example("ip_link"),
    ]
    rate = "--samp-rate" if "flowgraph" in Path(example("ip_link")).name else "--sample-rate"
    with subprocess.Popen([*command, f"{rate}=5e5"], stdout=subprocess.PIPE, text=True) as process:
        output = process.stdout.read()
    assert process.returncode == 0 and "2 packets transmitted, 2 received" in output
    assert float(re.search(r"([\d.]+) Kbits/sec +receiver", output)[1]) > 0
    assert f"jiorls-{process.pid}-" not in namespaces()


@needs_rights
def test_without_the_rights_it_says_what_is_needed():
    command = [
        "setpriv",
        "--bounding-set=-net_admin,-sys_admin",
        sys.executable,
        EXAMPLES / "ip_namespaces.py",
    ]
    result = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert result.returncode == 1 and "CAP_NET_ADMIN" in result.stderr and "Traceback" not in result.stderr
