#!/usr/bin/env python3
"""Builds a transmitter from parts, any of which can be swapped for your own, and prints the error rate."""

from gnuradio import gr, jiorls

uplink = jiorls.Uplink(num_users=3, codes="gold", ebn0_db=4, near_far_db=10)
channel = jiorls.array_channel_cc(uplink)
receiver = jiorls.receiver_cc(
    num_antennas=uplink.num_antennas,
    spreading_gain=uplink.spreading_gain,
    channel_length=uplink.channel_length,
    training_sequence=uplink.training_sequences[0],
    code=uplink.codes[0],
    training_start_tag="training",
)
errors = jiorls.error_rate_cf(uplink)

top = gr.top_block()
for user, code in enumerate(uplink.codes):
    symbols = jiorls.symbol_source_c(uplink, user, num_symbols=50_000)
    top.connect(symbols, jiorls.spreader_cc(code), (channel, user))
for antenna in range(uplink.num_antennas):
    top.connect((channel, antenna), (receiver, antenna))
top.connect(receiver, errors)
top.run()
print(errors.score())
