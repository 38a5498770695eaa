#!/usr/bin/env python3
"""Sends a beacon from an ADALM-Pluto, and prints the packets that it hears. No hardware was tried."""

import argparse
import contextlib

import pmt
from gnuradio import blocks, gr, iio, jiorls

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
parser.add_argument("--frequency", type=float, default=915e6, help="in Hz; one that you may send on")
parser.add_argument("--sample-rate", type=float, default=2.4e6, help="in Hz")
parser.add_argument("--code", default="gold:5:0", help="a name or a file")
parser.add_argument("--period-ms", type=int, default=1000, help="between packets")
parser.add_argument("--uri", default="", help="such as ip:192.168.2.1; the default is the first found")
args = parser.parse_args()

# The sink sends only whole buffers. It gets no length tag, as it refuses bursts of more than one.
buffer, uri = 32768, args.uri or iio.get_pluto_uri()
sink = iio.fmcomms2_sink_fc32(uri, [True, True], buffer, False)
source = iio.fmcomms2_source_fc32(uri, [True, True], buffer)
for radio in sink, source:
    radio.set_frequency(int(args.frequency))
    radio.set_samplerate(int(args.sample_rate))
    radio.set_filter_params("Auto", "", 0, 0)
sink.set_bandwidth(int(args.sample_rate))
sink.set_attenuation(0, 20)
source.set_gain_mode(0, "manual")  # The automatic gain would step within each packet.
source.set_gain(0, 40)
transmitter = jiorls.link_transmitter_c(
    code=args.code, lead_samples=500, burst_multiple=buffer, queue_limit=8
)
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
