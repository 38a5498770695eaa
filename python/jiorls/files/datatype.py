"""How one sample is stored, under SigMF's names and those that other tools use."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

import numpy as np

PACKED_BITS = "bits"

_ALIASES = {
    alias: name
    for name, aliases in {
        "cf64": "fc64 complex128",
        "cf32": "fc32 cfile complex complex64",
        "ci32": "cs32 sc32",
        "ci16": "cs16 sc16 sc16q11 ishort complex32s",
        "ci8": "cs8 sc8 ibyte complex16s",
        "cu8": "uc8 complex16u",
        "rf64": "f64",
        "rf32": "f32",
        "ri32": "i32 s32",
        "ri16": "i16 s16",
        "ri8": "i8 s8",
        "ru8": "u8",
    }.items()
    for alias in aliases.split()
}
_NAME = re.compile(r"([cr])(f(?=32|64)|[iu](?=8|16|32))(8|16|32|64)")


@dataclass(frozen=True)
class Datatype:
    """A sample of one value, or two (I, Q), of NumPy's `kind` ("f", "i" or "u") and `bits` each."""

    is_complex: bool
    kind: str
    bits: int
    big_endian: bool = False
    is_scaled: bool = True  # Whether integers are fractions of full scale.
    is_real_assumed: bool = field(default=False, compare=False)  # Its name, such as s16, did not say.

    @staticmethod
    def find(name: str) -> Datatype | None:
        """The datatype called `name`, little-endian unless that ends in "_be"."""
        if name.lower() == PACKED_BITS:
            return Datatype(False, "u", 1)
        base, _, order = name.lower().partition("_")
        match = _NAME.fullmatch(_ALIASES.get(base, base))
        if not match or order not in ("", "le", "be"):
            return None
        is_complex, is_big_endian = match[1] == "c", order == "be" and match[3] != "8"
        is_assumed = not is_complex and base in _ALIASES
        return Datatype(is_complex, match[2], int(match[3]), is_big_endian, is_real_assumed=is_assumed)

    @staticmethod
    def named(name: object) -> Datatype:
        if isinstance(name, str) and (found := Datatype.find(name.strip())):
            return found
        raise ValueError(
            f"unknown format {name!r}: use a SigMF datatype, such as cf32_le, ci16_le, ci8 or cu8 for I/Q, "
            "or rf32_le, ri16_le or ri8 for real samples"
        )

    @property
    def name(self) -> str:
        if self.is_packed:
            return PACKED_BITS
        order = "" if self.bits == 8 else "_be" if self.big_endian else "_le"
        return f"{'c' if self.is_complex else 'r'}{self.kind}{self.bits}{order}"

    @property
    def doubt(self) -> str | None:
        """What was assumed, and the other reading. SatDump, for one, calls its I/Q samples s16 or f32."""
        if not self.is_real_assumed:
            return None
        return (
            f"The samples are taken to be real ({self.name}). "
            f"If they are pairs of I and Q, give --format c{self.name[1:]}."
        )

    @property
    def is_packed(self) -> bool:
        return self.bits == 1

    @property
    def values_per_sample(self) -> int:
        return 2 if self.is_complex else 1

    @property
    def value_bytes(self) -> int:
        return -(-self.bits // 8)

    @property
    def sample_bytes(self) -> int:
        return self.values_per_sample * self.value_bytes

    def stores_like(self, other: Datatype) -> bool:
        """Whether single values are of one kind and size, however they are paired and ordered."""
        return (self.kind, self.bits) == (other.kind, other.bits)

    def decode(self, stored: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
        """float32 values from bytes (last axis); packed bits give ±1, and unfold along the axis before.

        Values other than packed bits are written to `out`, if that is given.
        """
        if self.is_packed:
            return np.unpackbits(stored, axis=-2) * np.float32(2) - np.float32(1)
        if self.bits == 24:
            triples = stored.reshape(*stored.shape[:-1], -1, 3)
            wide = np.zeros((*triples.shape[:-1], 4), np.uint8)
            wide[..., 1:] = triples[..., ::-1] if self.big_endian else triples
            return Datatype(self.is_complex, "i", 32).decode(wide.reshape(*stored.shape[:-1], -1), out)
        values = stored.view(self._dtype)
        with np.errstate(over="ignore", invalid="ignore"):
            if out is None:
                values = values.astype(np.float32, copy=False)
            else:
                out[...], values = values, out
        if self.kind == "u":
            values -= np.float32(self._full_scale)
        if self.kind != "f" and self.is_scaled:
            values *= np.float32(1 / self._full_scale)
        return values

    def encode(self, samples: np.ndarray) -> tuple[bytes, int]:
        """The bytes of `samples` in C order, and how many values were clipped."""
        if not self.is_complex and np.any(samples.imag):
            raise ValueError(f"complex samples cannot be stored as {self.name}")
        values: np.ndarray
        real = np.float64 if self.bits > 16 and self.name[1:4] != "f32" else np.float32
        if self.is_complex:
            values = np.ascontiguousarray(samples, np.result_type(real, np.complex64)).view(real)
        else:
            values = np.ascontiguousarray(samples.real, real)
        if self.kind == "f":
            return values.astype(self._dtype, copy=False).tobytes(), 0
        if np.isnan(values).any():
            raise ValueError(f"NaN cannot be stored as {self.name}")
        steps = np.rint(values * self._full_scale) + (self._full_scale if self.kind == "u" else 0)
        limits = np.iinfo(self._dtype)
        kept = steps.clip(limits.min, limits.max)
        return kept.astype(self._dtype).tobytes(), int(np.count_nonzero(kept != steps))

    @property
    def _dtype(self) -> np.dtype:
        return np.dtype(f"{'>' if self.big_endian else '<'}{self.kind}{self.value_bytes}")

    @property
    def _full_scale(self) -> float:
        return 2.0 ** (self.bits - 1)
