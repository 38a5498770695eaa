#!/usr/bin/env python3
"""Runs an emulated uplink through the receiver in a flowgraph, and prints the error rate and the speed."""

import argparse
import time

from gnuradio import gr, jiorls

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
parser.add_argument("--num-symbols", type=int, default=2_000_000, help="length of the run")
parser.add_argument("--num-antennas", type=int, default=2, help="J")
parser.add_argument("--num-users", type=int, default=8, help="K")
parser.add_argument("--ebn0-db", type=float, default=12.0, help="at each antenna")
parser.add_argument("--doppler", type=float, default=1e-4, help="largest shift over the symbol rate")
parser.add_argument("--seed", type=int, default=0, help="of codes, channel, data and noise")
settings = vars(parser.parse_args())
num_symbols = settings.pop("num_symbols")

try:
    # A deep fade can flip the receiver's sign, and the pilots turn it back.
    uplink = jiorls.Uplink(pilot_length=2, pilot_period=50, **settings)
    source = jiorls.uplink_source_c(uplink, num_symbols=num_symbols)
except ValueError as error:
    parser.error(str(error))
receiver = jiorls.receiver_cc(
    num_antennas=uplink.num_antennas,
    spreading_gain=uplink.spreading_gain,
    channel_length=uplink.channel_length,
    training_sequence=uplink.training_sequences[0],
    code=uplink.codes[0],
    pilot_sequence=uplink.pilot_sequences[0],
    pilot_period=uplink.pilot_period,
)
errors = jiorls.error_rate_cf(uplink)

top = gr.top_block()
for antenna in range(uplink.num_antennas):
    top.connect((source, antenna), (receiver, antenna))
top.connect(receiver, errors)

print(
    f"{uplink.num_users} users, {uplink.num_antennas} antennas, {uplink.spreading_gain} chips per symbol, "
    f"Eb/N0 {uplink.ebn0_db:g} dB, Doppler {uplink.doppler:g} of the symbol rate"
)
start = time.perf_counter()
top.run()
chip_rate = uplink.position / (time.perf_counter() - start)
print(errors.score())
print(f"{chip_rate / 1e6:.1f} Mchip/s per antenna, emulator included, on the {jiorls.cpu_path()} kernel")
