"""Checks a receiver's parameters, and works out the windows and the filter that they call for."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import checks
from ..products import vdot
from ..waveform.framing import Framing
from .algorithms import Traits, checked_algorithm, traits
from .filter import Design
from .windows import Layout

MAX_TAPS = 2048
MAX_SHIFT_VALUES = 2**24  # in all users' shifted codes, before or after despreading
DESPREAD_ABOVE = 512  # taps
_MOST_PILOT_OVERLAP = 0.5  # correlation of the pilot channel's code with the data's
MAX_RANK = 64
AUTO_RANK = 8  # the modes that rank="auto" chooses among


def checked_code(name: str, values: Any, spreading_gain: int) -> np.ndarray:
    """The chips at unit norm."""
    chips = checks.vector(name, values)
    if chips.size != spreading_gain:
        raise ValueError(f"{name} has {chips.size} chips, but spreading_gain is {spreading_gain}")
    if not chips.any():
        raise ValueError(f"{name} is all zeros")
    chips /= np.abs(chips).max()
    return chips / np.linalg.norm(chips)


def checked_scrambling(values: Any) -> np.ndarray | None:
    """The chips at unit mean power, or None if there are none."""
    chips = checks.vector("scrambling", values)
    if not checks.integer("the length of scrambling", chips.size, 0, checks.MAX_SCRAMBLING_CHIPS):
        return None
    return checked_code("scrambling", chips, chips.size) * np.sqrt(chips.size)


def checked_forgetting_factor(value: Any, algorithm: Any, taps: int) -> float:
    if value is not None:
        return checks.number("forgetting_factor", value, 0, 1, above_low=True)
    entry = traits(algorithm)
    if not entry.memory_per_tap:
        return entry.forgetting_factor
    return max(entry.forgetting_factor, 1 - 1 / (entry.memory_per_tap * taps))


def plan(
    num_antennas: Any,
    spreading_gain: Any,
    channel_length: Any,
    framings: list[Framing],
    codes: dict[str, Any],
    algorithm: Any,
    rank: Any,
    forgetting_factor: Any,
    widely_linear: Any,
    scrambling: Any = None,
    pilot_channel: Any = None,
) -> tuple[Layout, Design]:
    """`framings` has an entry for each user. So has `codes`, by the name to blame, unless it is empty."""
    antennas = checks.integer("num_antennas", num_antennas, 1, checks.MAX_ANTENNAS)
    gain = checks.integer("spreading_gain", spreading_gain, 1, checks.MAX_SPREADING_GAIN)
    delays = checks.integer("channel_length", channel_length, 1, checks.MAX_CHANNEL_LENGTH)
    given, algorithm = algorithm, checked_algorithm(algorithm)
    real = checks.flag("widely_linear", widely_linear)
    framing, users = framings[0], len(framings)
    chips = [checked_code(name, code, gain) for name, code in codes.items()]
    if real and framing.modulation != "bpsk":
        raise ValueError("widely_linear needs modulation='bpsk'")
    if not chips and traits(algorithm).needs_code:
        raise ValueError(f"algorithm={given!r} needs the code")
    long_code, pilot_code = checked_scrambling(scrambling), None
    if checks.vector("pilot_channel", pilot_channel).size:
        pilot_code = checked_code("pilot_channel", pilot_channel, gain)
        long_code = np.ones(gain, complex) if long_code is None else long_code
    if long_code is not None and not chips:
        raise ValueError("scrambling and pilot_channel need the code")
    if pilot_code is not None and abs(vdot(pilot_code, chips[0])) > _MOST_PILOT_OVERLAP:
        raise ValueError("pilot_channel is too like code for their symbols to be told apart")
    if not chips and not framing.training.size:
        raise ValueError("give a training_sequence, a code, or both")

    span, rows = gain + delays - 1, antennas * (2 if real else 1)
    despread = long_code is not None or (
        bool(chips) and antennas * span > DESPREAD_ABOVE and users * delays < span
    )
    row_length = users * delays if despread else span
    taps = rows * row_length
    if taps > MAX_TAPS:
        length = "channel_length for each code" if despread else "(spreading_gain + channel_length - 1)"
        raise ValueError(
            f"num_antennas x {length}{', doubled by widely_linear,' if real else ''} gives {taps} taps, "
            f"and the limit is {MAX_TAPS}{'' if chips else '; with the code given, far fewer are needed'}"
        )
    if users * delays * max(span, taps * rows) > MAX_SHIFT_VALUES:
        raise ValueError(
            f"channel_length {delays} is too long for {users} user(s) at this size: users x channel_length x "
            f"max(window, taps x antennas) must be at most {MAX_SHIFT_VALUES}"
        )
    rank = _checked_rank(rank, traits(algorithm), taps, real)
    forgetting_factor = checked_forgetting_factor(forgetting_factor, algorithm, taps)

    shifts: np.ndarray | None
    if long_code is not None:
        # Each finger is a path, as with a code of one chip.
        shifts, _ = _shifts([np.ones(1)], antennas, delays, False, real)
        despreader = code_span = None
    else:
        shifts, despreader = _shifts(chips, antennas, delays, despread, real) if chips else (None, None)
        is_checked_on_chips = len(chips) == 1 and gain > 1 and (despread or algorithm != "jio")
        code_span = _shifts(chips, 1, delays, True, False)[1] if is_checked_on_chips else None
    layout = Layout(
        antennas,
        gain,
        span,
        despreader,
        real,
        framing.differential,
        scrambling=long_code,
        code=None if long_code is None else chips[0],
        pilot_code=pilot_code,
        code_span=code_span,
        reference=framing.reference,
    )
    qpsk = framing.modulation == "qpsk"
    return layout, Design(
        algorithm,
        rows,
        row_length,
        users,
        rank,
        delays,
        forgetting_factor,
        qpsk,
        real,
        shifts,
        all(each.training.size for each in framings),
    )


def _checked_rank(rank: Any, entry: Traits, taps: int, real: bool) -> int:
    if isinstance(rank, str):
        checks.choice("rank, unless it is a number,", rank, ["auto"])
        if not entry.counts_modes:
            raise ValueError("rank='auto' needs algorithm='jio'")
        rank = AUTO_RANK
    elif rank is None:
        rank = entry.rank
    elif (rank := checks.integer("rank", rank, 1)) > taps:
        raise ValueError(f"rank must be at most the {taps} taps, not {rank}")
    checks.integer("rank", rank, 1, MAX_RANK)
    # A complex path gain takes two real modes.
    return min(2 * rank if real and entry.counts_modes else rank, taps)


def _shifts(
    codes: list[np.ndarray], antennas: int, delays: int, despread: bool, real: bool
) -> tuple[np.ndarray, np.ndarray | None]:
    gain = codes[0].size
    shifts = np.zeros((len(codes), gain + delays - 1, delays), complex)
    for delay in range(delays):
        shifts[:, delay : delay + gain, delay] = codes
    despreader = None
    if despread:
        basis = np.linalg.qr(np.hstack(list(shifts)))[0]
        shifts, despreader = basis.conj().T @ shifts, np.ascontiguousarray(basis.T)
    shifts = np.stack([np.kron(np.eye(antennas), user) for user in shifts])
    if real:
        shifts = np.block([[shifts.real, -shifts.imag], [shifts.imag, shifts.real]])
    return np.ascontiguousarray(shifts, complex), despreader
