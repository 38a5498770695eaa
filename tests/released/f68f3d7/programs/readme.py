from gnuradio import jiorls

uplink = jiorls.Uplink(num_antennas=2, num_users=8, samples_per_chip=2, pulse="rrc:0.22", carrier_offset=0.05)
receiver = jiorls.IqReceiver(
    num_antennas=2,
    sample_rate=2e6,
    chip_rate=1e6,
    pulse="rrc:0.22",
    code=uplink.codes[0],
    training_sequence=uplink.training_sequences[0],  # optional: the code is enough for a blind start
)
soft = receiver.process(uplink.generate(uplink.samples_for(5000)))
print(f"{soft.size} symbols, SINR {receiver.status().sinr_db:.1f} dB")
