import numpy as np
from gnuradio import jiorls

uplink = jiorls.Uplink(num_antennas=2, samples_per_chip=2, jammer_db=40, jammer_kind="swept")
samples = uplink.generate(200_000)

exciser = jiorls.Exciser(num_antennas=2)
cleared = np.hstack([exciser.process(samples), exciser.flush()])  # (2, 200000)
print(f"{10 * np.log10(np.var(samples) / np.var(cleared)):.0f} dB less power")
