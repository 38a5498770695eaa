#!/usr/bin/env python3
"""Sends a recording to zmq_decode.py. A radio's source block can take the recording's place."""

import argparse

from gnuradio import blocks, gr, jiorls, zeromq

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
parser.add_argument("--address", default="tcp://127.0.0.1:5555", help="to listen on; port * takes a free one")
parser.add_argument("--file", default="capture.sigmf-meta", help="played over and over")
args = parser.parse_args()

try:
    source = jiorls.recording_source_c(args.file, repeat=True)
    throttle = blocks.throttle(gr.sizeof_gr_complex, source.recording.require_sample_rate())
except (ValueError, OSError) as error:
    parser.error(str(error))
antennas = source.recording.num_channels
# One socket keeps the antennas in step, and carries the rx_time tags that mark gaps.
vectors = blocks.streams_to_vector(gr.sizeof_gr_complex, antennas)
sink = zeromq.push_sink(gr.sizeof_gr_complex, antennas, args.address, pass_tags=True)

top = gr.top_block()
top.connect(source, throttle, vectors, sink)
for antenna in range(1, antennas):
    top.connect((source, antenna), (vectors, antenna))
print("Sending on", sink.last_endpoint(), flush=True)
top.run()
