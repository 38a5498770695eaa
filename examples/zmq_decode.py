#!/usr/bin/env python3
"""Decodes what zmq_capture.py sends, from another process or another machine."""

import argparse

from gnuradio import blocks, gr, jiorls, zeromq

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
parser.add_argument("--address", default="tcp://127.0.0.1:5555", help="the capture's")
parser.add_argument("--num-antennas", type=int, default=2, help="as many as the capture sends")
parser.add_argument("--num-symbols", type=int, default=1_000_000, help="after which to stop")
parser.add_argument("--sample-rate", type=float, default=2e6, help="in Hz")
parser.add_argument("--chip-rate", type=float, default=1e6, help="in Hz")
parser.add_argument("--code", default="capture.code.txt", help="a file, or a name such as gps:27")
parser.add_argument("--training", default="capture.training.txt", help="a file, or '' for none")
parser.add_argument("--pulse", default="rrc:0.22", help="rect or rrc:ROLLOFF")
parser.add_argument("--output", default="symbols.cf32", help="soft symbols")
args = parser.parse_args()

try:
    receiver = jiorls.iq_receiver_cc(
        num_antennas=args.num_antennas,
        sample_rate=args.sample_rate,
        chip_rate=args.chip_rate,
        code=args.code,
        training_sequence=args.training,
        pulse=args.pulse,
    )
except (ValueError, OSError) as error:
    parser.error(str(error))
source = zeromq.pull_source(gr.sizeof_gr_complex, args.num_antennas, args.address, pass_tags=True)
streams = blocks.vector_to_streams(gr.sizeof_gr_complex, args.num_antennas)
head = blocks.head(gr.sizeof_gr_complex, args.num_symbols)

top = gr.top_block()
top.connect(source, streams)
for antenna in range(args.num_antennas):
    top.connect((streams, antenna), (receiver, antenna))
top.connect(receiver, head, blocks.file_sink(gr.sizeof_gr_complex, args.output))
top.run()
print(receiver.status())
