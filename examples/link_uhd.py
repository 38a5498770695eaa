#!/usr/bin/env python3
"""Sends a beacon from a USRP, and prints the packets that it hears. No hardware was tried."""

import argparse
import contextlib

import pmt
from gnuradio import blocks, gr, jiorls, uhd

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
parser.add_argument("--frequency", type=float, default=915e6, help="in Hz; one that you may send on")
parser.add_argument("--sample-rate", type=float, default=2e6, help="in Hz")
parser.add_argument("--code", default="gold:5:0", help="a name or a file")
parser.add_argument("--period-ms", type=int, default=1000, help="between packets")
parser.add_argument("--device", default="", help="UHD's address")
args = parser.parse_args()

# With the length tag, the USRP ends each burst, and switches its transmitter off until the next.
sink = uhd.usrp_sink(args.device, uhd.stream_args("fc32", channels=[0]), "packet_len")
source = uhd.usrp_source(args.device, uhd.stream_args("fc32", channels=[0]))
for radio, antenna in (sink, "TX/RX"), (source, "RX2"):
    radio.set_samp_rate(args.sample_rate)
    radio.set_center_freq(args.frequency, 0)
    radio.set_antenna(antenna, 0)
    radio.set_normalized_gain(0.5, 0)
transmitter = jiorls.link_transmitter_c(code=args.code, lead_samples=500, queue_limit=8)
receiver = jiorls.link_receiver_c(
    sample_rate=args.sample_rate, code=args.code, center_frequency=args.frequency
)

top = gr.top_block()
beacon = blocks.message_strobe(pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(5, list(b"Hello"))), args.period_ms)
top.msg_connect(beacon, "strobe", transmitter, "pdus")
top.connect(transmitter, sink)
top.connect(source, receiver)
top.msg_connect(receiver, "pdus", blocks.message_debug(), "print")
top.start()
with contextlib.suppress(KeyboardInterrupt, EOFError):
    input("Press Enter to stop.\n")
top.stop()
top.wait()
