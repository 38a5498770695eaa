"""The uplink on which receivers are compared."""

from __future__ import annotations

from dataclasses import asdict, dataclass

from .. import checks
from ..uplink.uplink import Uplink

MAX_TAPS = 512
MAX_SYMBOLS = 100_000

_LABELS = {
    "num_antennas": "J = {}",
    "spreading_gain": "N = {}",
    "channel_length": "L = {}",
    "num_users": "K = {}",
    "ebn0_db": "Eb/N0 = {:g} dB",
    "near_far_db": "interferers {:+g} dB",
    "doppler": "Doppler {:g}",
    "modulation": "{}",
    "training_length": "training {}",
    "num_symbols": "{} symbols",
}
_SPECIAL = {
    ("near_far_db", 0): "",
    ("doppler", 0): "no fading",
    ("modulation", "bpsk"): "BPSK",
    ("modulation", "qpsk"): "QPSK",
}


@dataclass(frozen=True)
class Scenario:
    """Keywords of `Uplink`, and the length of a run, training included."""

    num_antennas: int = 2
    spreading_gain: int = 16
    channel_length: int = 9
    num_users: int = 8
    ebn0_db: float = 12.0
    near_far_db: float = 0.0
    doppler: float = 1e-3
    modulation: str = "bpsk"
    training_length: int = 200
    num_symbols: int = 1500

    def __post_init__(self) -> None:
        for name in ("num_antennas", "spreading_gain", "channel_length", "num_users", "training_length"):
            object.__setattr__(self, name, checks.integer(name, getattr(self, name), 1))
        symbols = checks.integer("num_symbols", self.num_symbols, self.training_length + 1, MAX_SYMBOLS)
        object.__setattr__(self, "num_symbols", symbols)
        checks.integer("num_antennas * (spreading_gain + channel_length - 1)", self.taps, 1, MAX_TAPS)
        checks.integer("channel_length", self.channel_length, 1, self.spreading_gain + 1)
        checks.number("ebn0_db", self.ebn0_db, -100, 100)
        self.uplink(0)

    @property
    def taps(self) -> int:
        return self.num_antennas * (self.spreading_gain + self.channel_length - 1)

    def uplink(self, seed: int) -> Uplink:
        keywords = asdict(self)
        del keywords["num_symbols"]
        return Uplink(**keywords, seed=seed)


def describe(scenarios: list[Scenario]) -> str:
    """The settings that all `scenarios` share."""
    values = {name: {getattr(scenario, name) for scenario in scenarios} for name in _LABELS}
    shared = {name: each.pop() for name, each in values.items() if len(each) == 1}
    words = (_SPECIAL.get((name, value), _LABELS[name].format(value)) for name, value in shared.items())
    return ", ".join(filter(None, words))
