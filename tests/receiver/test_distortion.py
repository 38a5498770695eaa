"""Signals that the code and the window do not wholly explain."""

import numpy as np
from gnuradio import jiorls


def test_a_fading_echo_beyond_the_window_is_not_taken_for_another_user():
    paths = {"channel_length": 15, "path_powers_db": [0, -3, -3], "path_delays": [[0, 2, 14]] * 4}
    errors = []
    for seed in range(20, 32):
        uplink = jiorls.Uplink(
            num_users=4,
            spreading_gain=32,
            doppler=1e-3,
            ebn0_db=12,
            pilot_period=50,
            pilot_length=2,
            seed=seed,
            **paths,
        )
        receiver = jiorls.Receiver(
            num_antennas=2,
            spreading_gain=32,
            channel_length=9,
            code=uplink.codes[0],
            training_sequence=uplink.training_sequences[0],
            pilot_sequence=uplink.pilot_sequences[0],
            pilot_period=50,
        )
        soft = receiver.process(uplink.generate(uplink.samples_for(8000)))[200:8000]
        errors.append(np.mean(soft.real * uplink.symbols(soft.size, 200)[0].real < 0))
    assert np.mean(errors) < 5e-3
