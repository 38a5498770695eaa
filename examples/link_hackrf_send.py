#!/usr/bin/env python3
"""Sends a beacon from a HackRF, which cannot receive at the same time. No hardware was tried."""

import argparse
import contextlib

import pmt
from gnuradio import blocks, gr, jiorls, soapy

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
parser.add_argument("--frequency", type=float, default=915e6, help="in Hz; one that you may send on")
parser.add_argument("--sample-rate", type=float, default=8e6, help="in Hz")
parser.add_argument("--code", default="gold:5:0", help="a name or a file")
parser.add_argument("--period-ms", type=int, default=1000, help="between packets")
args = parser.parse_args()

sink = soapy.sink("driver=hackrf", "fc32", 1, "", "", [""], [""])
sink.set_sample_rate(0, args.sample_rate)
sink.set_frequency(0, args.frequency)
sink.set_gain(0, "VGA", 16)
# The driver sends only whole buffers, and takes no notice of a burst's end.
transmitter = jiorls.link_transmitter_c(
    code=args.code, samples_per_chip=8, lead_samples=500, burst_multiple=131072, queue_limit=8
)

top = gr.top_block()
beacon = blocks.message_strobe(pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(5, list(b"Hello"))), args.period_ms)
top.msg_connect(beacon, "strobe", transmitter, "pdus")
top.connect(transmitter, sink)
top.start()
with contextlib.suppress(KeyboardInterrupt, EOFError):
    input("Press Enter to stop.\n")
top.stop()
top.wait()
