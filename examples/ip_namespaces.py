#!/usr/bin/env python3
"""Runs ip_link.py between two new network namespaces, measures it with ping and iperf3, and cleans up.

Flags that are not listed here go to the flowgraph.
"""

import argparse
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from typing import Any

ADDRESSES = "192.0.2.1", "192.0.2.2"  # from a block that is reserved for examples
NAMESPACES = [f"jiorls-{os.getpid()}-{station}" for station in range(2)]
RIGHTS = "This needs root, or CAP_NET_ADMIN and CAP_SYS_ADMIN, and /dev/net/tun. Run it with sudo."
START_SECONDS = 30


def ip(words: str) -> None:
    subprocess.run(["ip", *words.split()], check=True, capture_output=True, text=True)


def start(cleanup: ExitStack, station: int, *command: object, **options: Any) -> subprocess.Popen:
    """A process in a station's namespace, which ends with `cleanup`."""
    words = ["ip", "netns", "exec", NAMESPACES[station], *map(str, command)]
    process = cleanup.enter_context(subprocess.Popen(words, **options))
    cleanup.callback(process.terminate)
    return process


def set_up(cleanup: ExitStack, flowgraph: Path, flags: list[str]) -> None:
    for name in NAMESPACES:
        ip(f"netns add {name}")
        cleanup.callback(ip, f"netns delete {name}")
    # Both devices start in the first namespace, so the host's own network is never touched.
    link = start(cleanup, 0, sys.executable, flowgraph, *flags, stdin=subprocess.DEVNULL)
    deadline, listing = time.monotonic() + START_SECONDS, ["ip", "-n", NAMESPACES[0], "link"]
    while not all(name in subprocess.check_output(listing) for name in (b"jiorls0", b"jiorls1")):
        if link.poll() is not None or time.monotonic() > deadline:
            sys.exit("The flowgraph did not create its network devices.")
        time.sleep(0.1)
    ip(f"-n {NAMESPACES[0]} link set jiorls1 netns {NAMESPACES[1]}")
    for station, name in enumerate(NAMESPACES):
        ip(f"-n {name} address add {ADDRESSES[station]}/30 dev jiorls{station}")
        ip(f"-n {name} link set jiorls{station} up")
    while start(cleanup, 0, "ping", "-c", 1, "-W", 2, ADDRESSES[1], stdout=subprocess.DEVNULL).wait():
        if link.poll() is not None or time.monotonic() > deadline:
            sys.exit("No ping came back over the link.")


def measure(cleanup: ExitStack, seconds: int) -> int:
    def ping(count: int) -> subprocess.Popen:
        return start(cleanup, 0, "ping", "-q", "-i", 0.2, "-c", count, "-W", 2, ADDRESSES[1])

    start(cleanup, 1, "iperf3", "--server", "--one-off", stdout=subprocess.DEVNULL)
    print("Idle:", flush=True)
    failures = ping(2 * seconds).wait()
    print("During a TCP transfer:", flush=True)
    transfer = start(cleanup, 0, "iperf3", "--client", ADDRESSES[1], "--time", seconds, "-i", 0, "-l", "8K")
    return failures or ping(5 * seconds).wait() or transfer.wait()


parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
parser.add_argument("--seconds", type=int, default=20, help="of the transfer; 0 leaves the link up instead")
parser.add_argument(
    "--flowgraph", default=Path(__file__).with_name("ip_link.py"), help="or Companion's script"
)
args, flags = parser.parse_known_args()
for program in ["ip", "ping", "iperf3"] if args.seconds else ["ip", "ping"]:
    if not shutil.which(program):
        sys.exit(f"{program} is missing. Debian's packages are iproute2, iputils-ping and iperf3.")
if not os.access("/dev/net/tun", os.R_OK | os.W_OK):
    sys.exit(RIGHTS)

for ending in signal.SIGTERM, signal.SIGHUP:
    signal.signal(ending, signal.default_int_handler)
try:
    with ExitStack() as stack:
        set_up(stack, args.flowgraph, flags)
        if args.seconds:
            sys.exit(measure(stack, args.seconds))
        print(f"Until Ctrl-C, try: ip netns exec {NAMESPACES[0]} ping {ADDRESSES[1]}", flush=True)
        signal.pause()
except subprocess.CalledProcessError as error:
    sys.exit(f"{' '.join(error.cmd)}: {error.stderr.strip()}\n{RIGHTS}")
except KeyboardInterrupt:
    pass
