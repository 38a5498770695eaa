#!/usr/bin/env python3
"""Decodes one channel of a SoapySDR radio until Ctrl-C. No hardware was tried."""

import argparse
import contextlib
import time

from gnuradio import blocks, gr, jiorls, soapy

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
parser.add_argument("--driver", default="rtlsdr", help="or hackrf, lime, bladerf, ...")
parser.add_argument("--frequency", type=float, default=915e6, help="in Hz")
parser.add_argument("--gain", type=float, default=30.0, help="in dB")
parser.add_argument("--sample-rate", type=float, default=2e6, help="in Hz")
parser.add_argument("--chip-rate", type=float, default=1e6, help="in Hz")
parser.add_argument("--code", default="capture.code.txt", help="a file, or a name such as gps:27")
parser.add_argument("--training", default="capture.training.txt", help="a file, or '' for none")
parser.add_argument("--pulse", default="rrc:0.22", help="rect or rrc:ROLLOFF")
parser.add_argument("--output", default="symbols.cf32", help="soft symbols")
args = parser.parse_args()

radio = soapy.source(f"driver={args.driver}", "fc32", 1, "", "", [""], [""])
radio.set_sample_rate(0, args.sample_rate)
radio.set_frequency(0, args.frequency)
radio.set_gain(0, args.gain)
try:
    receiver = jiorls.iq_receiver_cc(
        num_antennas=1,
        sample_rate=radio.get_sample_rate(0),
        chip_rate=args.chip_rate,
        code=args.code,
        training_sequence=args.training,
        pulse=args.pulse,
    )
except (ValueError, OSError) as error:
    parser.error(str(error))

top = gr.top_block()
top.connect(radio, receiver, blocks.file_sink(gr.sizeof_gr_complex, args.output))
top.start()
with contextlib.suppress(KeyboardInterrupt):
    while True:
        time.sleep(1)
        print(receiver.front_end.status())
top.stop()
top.wait()
