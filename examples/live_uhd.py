#!/usr/bin/env python3
"""Decodes the channels of a USRP until Ctrl-C. No hardware was tried."""

import argparse
import contextlib
import time

from gnuradio import blocks, gr, jiorls, uhd

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
parser.add_argument("--device", default="", help="UHD's device arguments")
parser.add_argument("--num-antennas", type=int, default=2, help="channels that share a clock")
parser.add_argument("--frequency", type=float, default=915e6, help="in Hz")
parser.add_argument("--gain", type=float, default=30.0, help="in dB")
parser.add_argument("--sample-rate", type=float, default=2e6, help="in Hz")
parser.add_argument("--chip-rate", type=float, default=1e6, help="in Hz")
parser.add_argument("--code", default="capture.code.txt", help="a file, or a name such as gps:27")
parser.add_argument("--training", default="capture.training.txt", help="a file, or '' for none")
parser.add_argument("--pulse", default="rrc:0.22", help="rect or rrc:ROLLOFF")
parser.add_argument("--output", default="symbols.cf32", help="soft symbols")
args = parser.parse_args()

radio = uhd.usrp_source(args.device, uhd.stream_args("fc32", channels=list(range(args.num_antennas))))
radio.set_samp_rate(args.sample_rate)
# The channels must start on the same sample. Their phases need no calibration.
radio.set_time_unknown_pps(uhd.time_spec(0))
for antenna in range(args.num_antennas):
    radio.set_center_freq(args.frequency, antenna)
    radio.set_gain(args.gain, antenna)
try:
    receiver = jiorls.iq_receiver_cc(
        num_antennas=args.num_antennas,
        sample_rate=radio.get_samp_rate(),
        chip_rate=args.chip_rate,
        code=args.code,
        training_sequence=args.training,
        pulse=args.pulse,
    )
except (ValueError, OSError) as error:
    parser.error(str(error))

top = gr.top_block()
for antenna in range(args.num_antennas):
    top.connect((radio, antenna), (receiver, antenna))
top.connect(receiver, blocks.file_sink(gr.sizeof_gr_complex, args.output))
top.start()
with contextlib.suppress(KeyboardInterrupt):
    while True:
        time.sleep(1)
        print(receiver.front_end.status())
top.stop()
top.wait()
