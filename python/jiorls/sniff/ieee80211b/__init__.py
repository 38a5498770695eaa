"""IEEE 802.11b at 1 and 2 Mbit/s, the rates of Wi-Fi's beacons at 2.4 GHz."""

from ..standard import Preamble, Standard
from . import phy, radiotap
from .modulator import modulate
from .reader import TRAINING_SYMBOLS, read

STANDARD = Standard(
    name="802.11b",
    chip_rate=phy.CHIP_RATE,
    rotation=0.0,
    has_real_chips=False,
    pulse_shoulder=0.5,
    preamble=Preamble(
        chips=phy.BARKER,
        symbols=TRAINING_SYMBOLS,
        carrier_step_hz=0.0,
        scrambler_taps=phy.SCRAMBLER_TAPS,
        knee=2.0,
        least_coherence=0.5,
        threshold=0.02,
        overlap_threshold=0.08,
        spacing=24,
    ),
    update_symbols=16,
    longest_frame_seconds=(phy.LONG.sync_bits + 16 + phy.HEADER_BITS + 8 * phy.MOST_LENGTH) / phy.SYMBOL_RATE,
    channels=phy.CHANNELS,
    half_bandwidth_hz=phy.CHIP_RATE / 2,
    read=read,
    modulate=modulate,
    link_type=radiotap.LINK_TYPE,
    link_header=radiotap.header,
)
