#!/usr/bin/env python3
"""Decodes one GPS satellite whose Doppler shift, code start and first symbols are known.

`jiorls decode --code gps:PRN --search-range 6000` finds all three, the symbols up to their sign.
"""

import argparse

from gnuradio import blocks, gr, jiorls

CARRIER, CHIP_RATE = 1575.42e6, 1.023e6

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
parser.add_argument("--file", default="gps.ci16", help="one antenna, at zero IF")
parser.add_argument("--sample-rate", type=float, default=5e6, help="in Hz")
parser.add_argument("--prn", type=int, default=1, help="the satellite")
parser.add_argument("--doppler", type=float, default=0.0, help="in Hz")
parser.add_argument("--code-start", type=int, default=0, help="the sample at which a code period starts")
parser.add_argument("--training", default="+" * 20, help="the symbols from there on, as in --training=--++")
parser.add_argument("--output", default="symbols.cf32", help="soft symbols, one for each code period")
args = parser.parse_args()
if set(args.training) - set("+-"):
    parser.error("--training must consist of + and -")

try:
    source = jiorls.recording_source_c(args.file, sample_rate=args.sample_rate, num_channels=1)
    receiver = jiorls.iq_receiver_cc(
        num_antennas=1,
        sample_rate=args.sample_rate,
        chip_rate=CHIP_RATE * (1 + args.doppler / CARRIER),
        code=f"gps:{args.prn}",
        training_sequence=[int(f"{sign}1") for sign in args.training],
        frequency_offset=args.doppler,
        start_sample=args.code_start,
    )
except (ValueError, OSError) as error:
    parser.error(str(error))

top = gr.top_block()
top.connect(source, receiver, blocks.file_sink(gr.sizeof_gr_complex, args.output))
top.run()
print(receiver.status())
