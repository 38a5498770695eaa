from gnuradio import blocks, gr, jiorls

uplink = jiorls.Uplink(
    samples_per_chip=2.6, pulse="rrc:0.22", clock_ppm=50, carrier_offset=0.05, start_delay=4321.7
)
signal = dict(
    num_antennas=2,
    sample_rate=2.6e6,
    chip_rate=1e6,
    code=uplink.codes[0],
    training_sequence=uplink.training_sequences[0],
    pulse="rrc:0.22",
)
samples = uplink.generate(uplink.samples_for(5000))

receiver = jiorls.IqReceiver(**signal)
soft = receiver.process(samples)  # in pieces of any size; flush() gives the last symbols
llrs, start = receiver.llrs(), receiver.events()[0]
assert receiver.status().locked and abs(start.sample - 4321.7) < 1

source, block = jiorls.uplink_source_c(uplink, num_symbols=5000), jiorls.iq_receiver_cc(**signal)
top, sink = gr.top_block(), blocks.vector_sink_c()
for antenna in range(2):
    top.connect((source, antenna), (block, antenna))
top.connect(block, sink)
top.run()
assert len(sink.data()) >= 5000 and abs(block.status().clock_ppm - 50) < 5

front_end = jiorls.FrontEnd(**signal)
receiver = jiorls.Receiver(2, 16, 9, uplink.training_sequences[0], uplink.codes[0])
for chips, acquisition in front_end.process(samples) + front_end.flush():
    if acquisition:
        receiver.retrain(blind=acquisition.blind)
    soft = receiver.process(chips)
assert receiver.status().locked
