#!/usr/bin/env python3
"""Receives 802.15.4 frames through an echo and under a tone, and writes them to a file for Wireshark."""

import argparse

from gnuradio import analog, blocks, channels, gr, jiorls

SAMPLE_RATE = 4e6
MAC_HEADER = bytes.fromhex("41882a3412ffff0100")  # a broadcast from address 1

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
parser.add_argument("--pcap", default="frames.pcap", help="a file or a named pipe")
args = parser.parse_args()

frame = jiorls.modulate_frame("802.15.4", MAC_HEADER + b"Hello", sample_rate=SAMPLE_RATE)
try:
    sniffer = jiorls.sniffer_c(
        standard="802.15.4", sample_rate=SAMPLE_RATE, center_frequency=2425e6, pcap_file=args.pcap
    )
except OSError as error:
    parser.error(str(error))

top, air = gr.top_block(), blocks.add_cc()
top.connect(
    blocks.vector_source_c(([0] * 2000 + frame.tolist()) * 10),
    channels.channel_model(noise_voltage=0.5, frequency_offset=0.02, taps=[1, 0, 0, 0.5j]),
    air,
    sniffer,  # A radio's source takes the place of all that comes before.
)
top.connect(analog.sig_source_c(SAMPLE_RATE, analog.GR_COS_WAVE, 300e3, 10), (air, 1))
top.run()
print(sniffer.status())
