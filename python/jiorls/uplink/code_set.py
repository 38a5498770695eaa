"""A spreading code for every user."""

from __future__ import annotations

import numpy as np

from .. import checks
from ..waveform.codes import GOLD_DEGREES, spreading_code
from .settings import Settings, rows

# Each set of codes, and its spreading gain where none is given.
CODE_SETS = {"random": 16, "walsh": 16, "gold": 31}


def code_set(settings: Settings) -> np.ndarray:
    """(K, N) chips of unit mean power; real unless complex ones were supplied."""
    codes, users = settings.codes, settings.num_users
    if isinstance(codes, str) and codes in CODE_SETS:
        length = settings.spreading_gain or CODE_SETS[codes]
        if codes == "random":
            return _random(settings, length)
        return (_gold if codes == "gold" else _walsh)(users, length)
    supplied = _supplied(settings)
    return np.concatenate([supplied, _random(settings, supplied.shape[1])[len(supplied) :]])


def unit_power(name: str, codes: np.ndarray) -> np.ndarray:
    """Each row of `codes` scaled to a mean power of one."""
    checks.integer(f"the length of {name}", codes.shape[-1], 1, checks.MAX_SPREADING_GAIN)
    peaks = np.abs(codes).max(axis=-1, keepdims=True)
    if not peaks.all():
        raise ValueError(f"{name} must not be all zeros")
    codes = (codes if codes.imag.any() else codes.real) / peaks
    if np.isin(codes, (0, 1)).all() and not codes.all():
        raise ValueError(f"{name} holds only 0 and 1; give bits as chips, 1 - 2 * bits")
    return codes / np.sqrt(np.mean(np.abs(codes) ** 2, axis=-1, keepdims=True))


def _random(settings: Settings, length: int) -> np.ndarray:
    return np.where(settings.random("codes").random((settings.num_users, length)) < 0.5, 1.0, -1.0)


def _gold(users: int, length: int) -> np.ndarray:
    degrees = {2**degree - short: degree for degree in GOLD_DEGREES for short in (1, 0)}
    if length not in degrees:
        raise ValueError(f"Gold codes need a spreading_gain among {list(degrees)}, not {length}")
    checks.integer(f"num_users, with Gold codes of {length} chips,", users, 1, 2 ** degrees[length] + 1)
    codes = [spreading_code(f"gold:{degrees[length]}:{user}") for user in range(users)]
    # One more chip of +1 is the usual way to reach a power of two.
    return np.pad(codes, [(0, 0), (0, 1 - length % 2)], constant_values=1)


def _walsh(users: int, length: int) -> np.ndarray:
    if length & (length - 1):
        raise ValueError(f"Walsh codes need a spreading_gain that is a power of two, not {length}")
    checks.integer(f"num_users, with Walsh codes of {length} chips,", users, 1, length)
    # Row 0 is constant and spreads nothing, so it is handed out last.
    return np.array([spreading_code(f"walsh:{length}:{(user + 1) % length}") for user in range(users)])


def _supplied(settings: Settings) -> np.ndarray:
    codes = [settings.codes] if isinstance(settings.codes, str) else settings.codes
    if isinstance(codes, list | tuple):
        try:
            codes = [spreading_code(code) if isinstance(code, str) else code for code in codes]
        except ValueError as error:
            raise ValueError(
                f"codes must be 'random', 'gold', 'walsh', chips or named codes: {error}"
            ) from None
    supplied = unit_power("codes", rows("codes", codes, settings.num_users))
    if settings.spreading_gain not in (None, supplied.shape[1]):
        raise ValueError(
            f"codes has {supplied.shape[1]} chips, but spreading_gain is {settings.spreading_gain}"
        )
    return supplied
