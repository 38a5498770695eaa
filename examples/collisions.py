#!/usr/bin/env python3
"""Four senders share one code, and every packet overlaps three others. Two antennas receive them."""

import numpy as np
from gnuradio import blocks, channels, gr, jiorls

RATE, PACKETS = 2e6, 12
LEADS, CARRIERS_HZ = [0, 5000, 11000, 16000], [9e3, -14e3, 2e3, 17e3]  # A frame lasts 35,000 samples.

top = gr.top_block()
# A row for each antenna, and a column for each sender. They are up to 20 dB apart.
paths = blocks.multiply_matrix_cc([[1, 3, 10, 5], [1j, -3, 10, -5j]], gr.TPP_DONT)
for index, (lead, carrier_hz) in enumerate(zip(LEADS, CARRIERS_HZ, strict=True)):
    sender = jiorls.link_transmitter_c(lead_samples=lead, burst_multiple=52000)
    for number in range(PACKETS):
        sender.send(f"sender {index}, no. {number:02}".encode())
    sender.close()
    top.connect(sender, blocks.rotator_cc(2 * np.pi * carrier_hz / RATE), (paths, index))
receiver = jiorls.link_receiver_c(sample_rate=RATE, num_antennas=2)
for antenna in range(2):  # The weakest sender has an Es/N0 of 12 dB.
    top.connect((paths, antenna), channels.channel_model(1, noise_seed=antenna + 1), (receiver, antenna))
top.run()
print(f"{receiver.status().delivered} of {len(LEADS) * PACKETS} packets arrived")
