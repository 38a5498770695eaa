#!/usr/bin/env python3
"""An adaptive filter of your own: normalised LMS, in the place of the built-in algorithms.

To compare it with them, run: jiorls study sinr --algorithm examples/nlms.py
"""

import numpy as np
from gnuradio import jiorls


class Nlms(jiorls.Algorithm):
    step = 0.2
    tuning = {"step": (0.05, 0.1, 0.2, 0.4, 0.8)}  # A study tries each, and reports the best.

    def learn(self, r: np.ndarray, d: complex) -> np.ndarray:
        error = d - np.vdot(self.w, r)
        return self.w + self.step * np.conj(error) * r / np.vdot(r, r).real


def main() -> None:
    uplink = jiorls.Uplink(num_antennas=2, num_users=8, seed=1)
    chips = uplink.generate(uplink.samples_for(2000))
    for name, algorithm in {"nlms": Nlms, "rls": "rls", "jio": "jio"}.items():
        receiver = jiorls.Receiver(2, 16, 9, uplink.training_sequences[0], algorithm=algorithm)
        receiver.process(chips)
        print(f"{name}: SINR {receiver.status().sinr_db:.1f} dB")


if __name__ == "__main__":
    main()
