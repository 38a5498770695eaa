from gnuradio import jiorls

uplink = jiorls.Uplink(num_antennas=2, num_users=8, ebn0_db=12, doppler=1e-4, seed=1)
chips = uplink.generate(uplink.samples_for(5000))  # (2, 80008)
sent, is_data = uplink.symbols(5000)[0], uplink.is_data(5000)[0]

receiver = jiorls.Receiver(2, 16, 9, uplink.training_sequences[0], code=uplink.codes[0])
soft = receiver.process(chips)
print("BER", (soft.real * sent.real <= 0)[is_data].mean())

cell = jiorls.Uplink(
    num_users=4,
    scrambling="random",
    samples_per_chip=2,
    pulse="rrc:0.22",
    path_delays=[0, 1.4, 3.1],
    max_user_delay=5000,
    carrier_spread=0.05,
    clock_spread_ppm=20,
)
samples = cell.generate(cell.samples_for(1000))
print(cell.training_starts(samples.shape[1], user=3), cell.user_carrier_offsets[3])

import numpy as np
from gnuradio import blocks, gr

uplink = jiorls.Uplink(num_users=4, seed=2)
training, bits = uplink.training_sequences[0], np.unpackbits(np.frombuffer(b"Hello, cell", np.uint8))
senders = [blocks.vector_source_c([*training, *(1.0 - 2 * bits), 0])]  # The 0 lets the last echoes arrive.
senders += [jiorls.symbol_source_c(uplink, user) for user in (1, 2, 3)]

top, channel, sink = gr.top_block(), jiorls.array_channel_cc(uplink), blocks.vector_sink_c()
receiver = jiorls.receiver_cc(2, 16, 9, training, code=uplink.codes[0])
for user, sender in enumerate(senders):
    top.connect(sender, jiorls.spreader_cc(uplink.codes[user]), (channel, user))
for antenna in range(2):
    top.connect((channel, antenna), (receiver, antenna))
top.connect(receiver, sink)
top.run()
assert np.packbits(np.real(sink.data()[200:]) < 0).tobytes() == b"Hello, cell"
