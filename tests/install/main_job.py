"""The main job, as scripts/check-install runs it on an installed copy: `main_job.py [blocks] [sigmf]`."""

import sys
import tempfile

import numpy as np
from gnuradio import jiorls

SYMBOLS = 5000

uplink = jiorls.Uplink(num_users=4, ebn0_db=15, seed=1)
chips = uplink.generate(uplink.samples_for(SYMBOLS))
settings = {
    "num_antennas": uplink.num_antennas,
    "spreading_gain": uplink.spreading_gain,
    "channel_length": uplink.channel_length,
    "training_sequence": uplink.training_sequences[0],
    "code": uplink.codes[0],
}

if "sigmf" in sys.argv:
    from gnuradio.jiorls.files.sigmf_names import sigmf_paths
    from gnuradio.jiorls.files.sigmf_writer import SigmfWriter

    with tempfile.TemporaryDirectory() as folder:
        with SigmfWriter(*sigmf_paths(f"{folder}/uplink"), num_channels=len(chips)) as writer:
            writer.write(chips)
        chips = jiorls.open_recording(f"{folder}/uplink").read()

soft = jiorls.Receiver(**settings).process(chips)
is_wrong = soft.real * uplink.symbols(SYMBOLS)[0].real <= 0
error_rate = is_wrong[uplink.training_length :].mean()
assert error_rate < 0.01, error_rate

if "blocks" in sys.argv:
    from gnuradio import blocks, gr

    flowgraph, receiver, sink = gr.top_block(), jiorls.receiver_cc(**settings), blocks.vector_sink_c()
    for antenna, samples in enumerate(chips):
        flowgraph.connect(blocks.vector_source_c(samples), (receiver, antenna))
    flowgraph.connect(receiver, sink)
    flowgraph.run()
    np.testing.assert_array_equal(np.complex64(sink.data()), soft)

print(f"Main job ({', '.join(['arrays', *sys.argv[1:]])}) on NumPy {np.__version__}: BER {error_rate:.1e}")
