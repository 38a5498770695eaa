"""IEEE 802.15.4 at 2.4 GHz, which carries Zigbee, Thread and Matter."""

from ..standard import Preamble, Standard
from . import phy, tap
from .modulator import modulate
from .reader import read

STANDARD = Standard(
    name="802.15.4",
    chip_rate=phy.CHIP_RATE,
    rotation=phy.ROTATION,
    has_real_chips=True,
    pulse_shoulder=0.5**0.5,
    preamble=Preamble(
        chips=phy.ALPHABET[0],
        symbols=phy.PREAMBLE_SYMBOLS,
        carrier_step_hz=45e3,
        scrambler_taps=(0, 0),
        knee=12.0,
        least_coherence=0.5,
        threshold=0.07,
        overlap_threshold=0.18,
        spacing=2,
    ),
    update_symbols=1,
    longest_frame_seconds=(len(phy.SYNC_HEADER) + 1 + phy.LENGTH_MASK) * 8 / phy.BIT_RATE,
    channels={number: 2405e6 + 5e6 * (number - 11) for number in range(11, 27)},
    half_bandwidth_hz=1e6,
    read=read,
    modulate=modulate,
    link_type=tap.LINK_TYPE,
    link_header=tap.header,
)
