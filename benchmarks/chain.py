"""The whole chain in a flowgraph: a ci16 file at 2 samples per chip, the front end and the receiver."""

from __future__ import annotations

import tempfile
import time
from pathlib import Path

import numpy as np
from gnuradio import blocks, gr, jiorls

CHIP_RATE = 3.84e6
_PIECE, _SCALE = 2**20, 2000
_CHECKED = 10_000  # symbols


def measure(num_symbols: int = 1_000_000, repeats: int = 3) -> float:
    """Mchip/s per antenna for J=2, N=16, L=9 and K=8, by the wall clock: the best of `repeats` runs."""
    uplink = jiorls.Uplink(
        samples_per_chip=2, pulse="rrc:0.22", clock_ppm=50, carrier_offset=0.05, start_delay=1000.3
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "capture.ci16"
        _record(uplink, num_symbols, path)
        seconds = min(_decode(uplink, num_symbols, path) for _ in range(repeats))
    return num_symbols * uplink.spreading_gain / seconds / 1e6


def _record(uplink: jiorls.Uplink, num_symbols: int, path: Path) -> None:
    total = uplink.samples_for(num_symbols)
    with path.open("wb") as file:
        for first in range(0, total, _PIECE):
            interleaved = uplink.generate(min(_PIECE, total - first)).T.copy()
            np.rint(_SCALE * interleaved.view(np.float32)).astype("<i2").tofile(file)


def _decode(uplink: jiorls.Uplink, num_symbols: int, path: Path) -> float:
    """Seconds, the acquisition included."""
    source = jiorls.recording_source_c(path, num_channels=uplink.num_antennas)
    receiver = jiorls.iq_receiver_cc(
        num_antennas=uplink.num_antennas,
        sample_rate=uplink.samples_per_chip * CHIP_RATE,
        chip_rate=CHIP_RATE,
        code=uplink.codes[0],
        training_sequence=uplink.training_sequences[0],
        pulse=uplink.pulse,
    )
    top, sink = gr.top_block(), blocks.vector_sink_c(1, num_symbols + 1)
    for antenna in range(uplink.num_antennas):
        top.connect((source, antenna), (receiver, antenna))
    top.connect(receiver, sink)
    start = time.perf_counter()
    top.run()
    seconds = time.perf_counter() - start

    first = max(num_symbols - _CHECKED, 0)
    soft, sent = np.array(sink.data()[first:num_symbols]), uplink.symbols(num_symbols - first, first)[0]
    if soft.size != sent.size or np.mean(soft.real * sent.real <= 0) > 0.01:
        raise RuntimeError("the chain did not decode the capture to its end, so its speed means nothing")
    return seconds


if __name__ == "__main__":
    print(f"{measure():.1f} Mchip/s per antenna, on the {jiorls.cpu_path()} kernel")
