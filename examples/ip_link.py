#!/usr/bin/env python3
"""Joins the network devices jiorls0 and jiorls1 by two links, over an emulated channel in real time.

It needs the right to create them. ip_namespaces.py runs it, and gives each device a namespace and an address.
"""

import argparse
import contextlib
import signal
import time

from gnuradio import blocks, channels, gr, jiorls, network

CARRIER_HZ, CRYSTAL_ERROR = 915e6, 20e-6  # between the two stations
PATHS = [0.9, 0, 0, 0.4j, 0, 0, -0.2]  # half a chip apart

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
parser.add_argument("--sample-rate", type=float, default=1e6, help="in Hz, at two samples a chip")
parser.add_argument("--code", default="barker:3", help="a longer one is slower, and needs less power")
parser.add_argument("--modulation", default="qpsk", help="or bpsk")
parser.add_argument("--coded", type=int, default=0, help="1 halves the speed, and needs less power")
parser.add_argument("--esn0-db", type=float, default=25, help="of the channel")
args = parser.parse_args()

top, ends = gr.top_block(), []
devices = [network.tuntap_pdu(f"jiorls{station}", 1500, True) for station in range(2)]
noise = (2 * jiorls.spreading_code(args.code).size / 10 ** (args.esn0_db / 10)) ** 0.5
for station, error in enumerate([CRYSTAL_ERROR, -CRYSTAL_ERROR]):
    # A short queue keeps the delay short. TCP slows down when the queue drops a packet.
    transmitter = jiorls.link_transmitter_c(
        code=args.code,
        modulation=args.modulation,
        coded=bool(args.coded),
        amplitude=1,
        fill=True,
        queue_limit=8,
    )
    channel = channels.channel_model(
        noise, error * CARRIER_HZ / args.sample_rate, 1 + error, PATHS, noise_seed=station + 1
    )
    receiver = jiorls.link_receiver_c(
        sample_rate=args.sample_rate, code=args.code, modulation=args.modulation, center_frequency=CARRIER_HZ
    )
    top.msg_connect(devices[station], "pdus", transmitter, "pdus")
    top.connect(transmitter, blocks.throttle(gr.sizeof_gr_complex, args.sample_rate), channel, receiver)
    top.msg_connect(receiver, "pdus", devices[1 - station], "pdus")
    ends.append((transmitter, receiver))

signal.signal(signal.SIGTERM, signal.default_int_handler)
top.start()
with contextlib.suppress(KeyboardInterrupt):
    while True:
        time.sleep(0.2)
top.stop()
top.wait()
for transmitter, receiver in ends:
    print(transmitter.status(), receiver.status())
