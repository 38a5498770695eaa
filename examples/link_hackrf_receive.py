#!/usr/bin/env python3
"""Prints the packets that a HackRF hears. No hardware was tried."""

import argparse
import contextlib

from gnuradio import blocks, gr, jiorls, soapy

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
parser.add_argument("--frequency", type=float, default=915e6, help="in Hz")
parser.add_argument("--sample-rate", type=float, default=8e6, help="in Hz")
parser.add_argument("--code", default="gold:5:0", help="a name or a file")
args = parser.parse_args()

source = soapy.source("driver=hackrf", "fc32", 1, "", "", [""], [""])
source.set_sample_rate(0, args.sample_rate)
source.set_frequency(0, args.frequency)
for stage in "LNA", "VGA":
    source.set_gain(0, stage, 16)
receiver = jiorls.link_receiver_c(
    sample_rate=args.sample_rate, code=args.code, center_frequency=args.frequency, samples_per_chip=8
)

top = gr.top_block()
top.connect(source, receiver)
top.msg_connect(receiver, "pdus", blocks.message_debug(), "print")
top.start()
with contextlib.suppress(KeyboardInterrupt, EOFError):
    input("Press Enter to stop.\n")
top.stop()
top.wait()
