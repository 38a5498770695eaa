import numpy as np
from gnuradio import jiorls

uplink = jiorls.Uplink(
    num_users=3,
    near_far_db=20,
    samples_per_chip=2,
    pulse="rrc:0.22",
    max_user_delay=3000,
    carrier_spread=0.05,
)
cell = jiorls.CellReceiver(
    num_antennas=2,
    sample_rate=2e6,
    chip_rate=1e6,
    pulse="rrc:0.22",
    codes=uplink.codes,
    training_sequences=uplink.training_sequences,
)
early, late = cell.process(uplink.generate(uplink.samples_for(1000))), cell.flush()
weak = np.concatenate([early[0], late[0]])
assert (np.sign(weak[200:1000].real) == uplink.symbols(1000)[0, 200:].real).all()
