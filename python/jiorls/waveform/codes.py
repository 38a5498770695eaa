"""The built-in spreading codes, named by strings such as "gps:27" or "gold:5:3"."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from .. import checks

_MAX_DEGREE = checks.MAX_SPREADING_GAIN.bit_length() - 1
_POWERS_OF_TWO = [2**degree for degree in range(_MAX_DEGREE + 1)]
# No preferred pair of m-sequences exists where the degree is a multiple of four.
GOLD_DEGREES = [degree for degree in range(3, _MAX_DEGREE + 1) if degree % 4]
_BARKER = {2: "01", 3: "001", 4: "0010", 5: "00010", 7: "0001101", 11: "00011101101", 13: "0000011001010"}
# IS-GPS-200: the delay of the G2 sequence, in chips, for PRN 1 to 37.
_GPS_DELAYS = (
    *(5, 6, 7, 8, 17, 18, 139, 140, 141, 251, 252, 254, 255, 256, 257, 258, 469, 470, 471),
    *(472, 473, 474, 509, 512, 513, 514, 515, 516, 859, 860, 861, 862, 863, 950, 947, 948, 950),
)


def spreading_code(spec: str) -> np.ndarray:
    """The chips of a built-in code, as ±1.0. Binary 0 is +1, and every INDEX counts from 0.

    | `spec`                      | Chips        | Notes                                              |
    |-----------------------------|--------------|----------------------------------------------------|
    | `gps:PRN`                   | 1023         | C/A code, PRN 1 to 37                              |
    | `gold:DEGREE[:INDEX]`       | 2^DEGREE - 1 | 2^DEGREE + 1 codes; DEGREE not a multiple of 4     |
    | `kasami:DEGREE[:INDEX]`     | 2^DEGREE - 1 | the small set of 2^(DEGREE/2) codes; DEGREE even   |
    | `m-sequence:DEGREE[:INDEX]` | 2^DEGREE - 1 | INDEX picks the primitive polynomial               |
    | `walsh:LENGTH:INDEX`        | LENGTH       | a row of Sylvester's Hadamard matrix, as in IS-95  |
    | `ovsf:LENGTH:INDEX`         | LENGTH       | the same rows in the order of UMTS                 |
    | `barker:LENGTH[:INDEX]`     | LENGTH       | INDEX 1 is reversed; IEEE 802.11 is `barker:11:1`  |

    >>> spreading_code("barker:5")
    array([ 1.,  1.,  1., -1.,  1.])
    """
    if not names_code_family(spec):
        raise ValueError(f"{spec!r} names no code family; the choices are {', '.join(CODE_FORMS)}")
    family, *fields = _split(spec)
    generate, form = _FAMILIES[family]
    most = form.count(":")
    if not most - form.count("[") <= len(fields) <= most or not all(map(str.isdecimal, fields)):
        raise ValueError(f"code {spec!r} must have the form {form}, in whole numbers")
    try:
        return 1.0 - 2.0 * generate(*map(int, fields))
    except ValueError as error:
        raise ValueError(f"code {spec!r}: {error}") from None


def names_code_family(text: object) -> bool:
    """Whether `text` is meant as a built-in code, valid or not, rather than as the name of a file."""
    return isinstance(text, str) and _split(text)[0] in _FAMILIES


def _split(spec: str) -> list[str]:
    return [field.strip() for field in spec.lower().split(":")]


def _require_among(name: str, value: int, options: Sequence[int]) -> None:
    if value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(str, options))}, not {value}")


def _shift_register(degree: int, taps: Sequence[int] | None = None) -> np.ndarray:
    from scipy.signal import max_len_seq  # Slow to import, and most codes do without it.

    return max_len_seq(degree, taps=taps)[0]


def _decimated(bits: np.ndarray, step: int) -> np.ndarray:
    return bits[np.arange(bits.size) * step % bits.size]


def _gps(prn: int) -> np.ndarray:
    checks.integer("PRN", prn, 1, len(_GPS_DELAYS))
    # SciPy numbers the stages from the output end, the standard from the input end.
    g1, g2 = (_shift_register(10, [10 - stage for stage in stages]) for stages in ([3], [2, 3, 6, 8, 9]))
    return g1 ^ np.roll(g2, _GPS_DELAYS[prn - 1])


def _m_sequence(degree: int, index: int = 0) -> np.ndarray:
    bits = _shift_register(checks.integer("DEGREE", degree, 2, _MAX_DEGREE))
    # Every m-sequence is a decimation of any other; steps that differ by a power of two give the same one.
    steps = [
        step
        for step in range(1, bits.size, 2)
        if math.gcd(step, bits.size) == 1 and all((step << i) % bits.size >= step for i in range(degree))
    ]
    return _decimated(bits, steps[checks.integer("INDEX", index, 0, len(steps) - 1)])


def _gold(degree: int, index: int = 0) -> np.ndarray:
    _require_among("DEGREE", degree, GOLD_DEGREES)
    first = _shift_register(degree)
    second = _decimated(first, 3 if degree % 2 else 5)
    if checks.integer("INDEX", index, 0, first.size + 1) >= first.size:
        return (first, second)[index - first.size]
    return first ^ np.roll(second, -index)


def _kasami(degree: int, index: int = 0) -> np.ndarray:
    _require_among("DEGREE", degree, range(4, _MAX_DEGREE + 1, 2))
    count = 2 ** (degree // 2)
    long = _shift_register(degree)
    if checks.integer("INDEX", index, 0, count - 1) == 0:
        return long
    # At one phase in `count + 1` the decimation is all zeros; the next phase is then not.
    short = _decimated(long, count + 1)
    if not short.any():
        short = _decimated(np.roll(long, -1), count + 1)
    return long ^ np.roll(short, 1 - index)


def _walsh(length: int, index: int) -> np.ndarray:
    _require_among("LENGTH", length, _POWERS_OF_TWO)
    checks.integer("INDEX", index, 0, length - 1)
    bits = np.zeros(1, np.int8)
    while bits.size < length:
        bits = np.concatenate([bits, bits ^ bool(index & bits.size)])
    return bits


def _ovsf(length: int, index: int) -> np.ndarray:
    _require_among("LENGTH", length, _POWERS_OF_TWO)
    checks.integer("INDEX", index, 0, length - 1)
    return _walsh(length, int(f"{index:0{length.bit_length() - 1}b}"[::-1], 2))


def _barker(length: int, index: int = 0) -> np.ndarray:
    _require_among("LENGTH", length, list(_BARKER))
    bits = np.array([int(bit) for bit in _BARKER[length]])
    return bits[::-1] ^ bits[-1] if checks.integer("INDEX", index, 0, 1) else bits


_FAMILIES: dict[str, tuple[Callable[..., np.ndarray], str]] = {
    "gps": (_gps, "gps:PRN"),
    "gold": (_gold, "gold:DEGREE[:INDEX]"),
    "kasami": (_kasami, "kasami:DEGREE[:INDEX]"),
    "m-sequence": (_m_sequence, "m-sequence:DEGREE[:INDEX]"),
    "walsh": (_walsh, "walsh:LENGTH:INDEX"),
    "ovsf": (_ovsf, "ovsf:LENGTH:INDEX"),
    "barker": (_barker, "barker:LENGTH[:INDEX]"),
}
CODE_FORMS = [form for _, form in _FAMILIES.values()]
