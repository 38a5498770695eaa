#!/usr/bin/env python3
"""Decodes every user of a cell with one block, and prints their error rates."""

from gnuradio import gr, jiorls

uplink = jiorls.Uplink(num_users=4, ebn0_db=4)
source = jiorls.uplink_source_c(uplink, num_symbols=50_000)
receiver = jiorls.multiuser_receiver_cc(
    num_antennas=uplink.num_antennas,
    spreading_gain=uplink.spreading_gain,
    channel_length=uplink.channel_length,
    training_sequences=uplink.training_sequences,
    codes=uplink.codes,
)
counters = [jiorls.error_rate_cf(uplink, user) for user in range(uplink.num_users)]

top = gr.top_block()
for antenna in range(uplink.num_antennas):
    top.connect((source, antenna), (receiver, antenna))
for user, counter in enumerate(counters):
    top.connect((receiver, user), counter)
top.run()
for user, counter in enumerate(counters):
    print(f"User {user}: {counter.score()}")
