"""The emulated uplink, put together."""

from __future__ import annotations

import copy
import dataclasses
import inspect
from typing import Any

import numpy as np

from .. import checks
from .channel import Channel
from .code_set import code_set
from .disturbance import Disturbance
from .overflows import Overflows
from .radio import Radio
from .scratch import Lock, Scratch
from .settings import FOR_EVER, LIVE, Settings
from .traffic import Traffic

MAX_SYMBOL_SIZE = 2**21  # samples in one symbol, over all antennas
MAX_REQUEST = 2**30  # values returned by one call
_PIECE = 2**17  # values made at once: they should stay in the cache


class Uplink:
    """The paper's equation (21) as an endless stream: K users, multipath, fading and noise at J antennas.

    The stream depends on the keywords alone, not on how it is cut. Each keyword can be read back as an
    attribute; docs/uplink.md describes them all. User 0 is the wanted one, and its symbols arrive with unit
    mean energy at each antenna. Threads may share an uplink.

    >>> uplink = Uplink(num_antennas=2, num_users=8, ebn0_db=12, doppler=1e-4, seed=1)
    >>> uplink.generate(uplink.samples_for(1500)).shape
    (2, 24008)
    >>> uplink.codes.shape, uplink.training_sequences.shape, uplink.symbols(1500).shape
    ((8, 16), (8, 200), (8, 1500))

    Attributes:
        codes: (K, N) chips of unit mean power.
        training_sequences, pilot_sequences: one row of known symbols for each user.
        path_delays, path_angles_deg: (K, paths), as supplied or drawn.
        position: the next sample that `generate` returns. It may be set, at no cost.
    """

    __signature__ = inspect.signature(Settings)

    def __init__(self, **keywords: Any) -> None:
        self._settings = settings = Settings(**copy.deepcopy(keywords))
        self.codes = code_set(settings)
        self.spreading_gain: int = self.codes.shape[1]
        symbol_size = settings.num_antennas * self.spreading_gain * settings.samples_per_chip
        if symbol_size > MAX_SYMBOL_SIZE:
            raise ValueError(
                f"num_antennas * spreading_gain * samples_per_chip must be at most {MAX_SYMBOL_SIZE}, "
                f"not {symbol_size:.0f}"
            )
        self._traffic = Traffic(settings)
        self._channel = Channel(settings)
        self._radio = Radio(settings, self.spreading_gain)
        self._disturbance = Disturbance(settings, self.spreading_gain, self._radio)
        self._overflows = Overflows(settings.overflows)
        self._scratch, self._lock = Scratch(), Lock()

        self.training_sequences, self.pilot_sequences = self._traffic.training, self._traffic.pilots
        self.training_length: int = self.training_sequences.shape[1]
        self.pilot_length: int = self.pilot_sequences.shape[1]
        self.path_delays, self.path_angles_deg = self._channel.delays, self._channel.angles_deg
        self.position = 0
        # The kernel works on eight symbols at once, and short codes need memory for their fading instead.
        symbols = min(max(_PIECE // symbol_size, 8), max(2 * _PIECE // self.path_delays.size, 256))
        self._piece = int(symbols * symbol_size) // settings.num_antennas

    def __getattr__(self, name: str) -> Any:
        if name not in Settings.__annotations__:
            raise AttributeError(f"an Uplink has no attribute {name!r}")
        return getattr(self._settings, name)

    def __setattr__(self, name: str, value: Any) -> None:
        # Only the constructor sets these, and a later assignment would be ignored in silence.
        if name in Settings.__annotations__ and hasattr(self, "position"):
            raise AttributeError(
                f"use {'adjust' if name in LIVE else 'replace'}({name}=...) to change {name}"
            )
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        keywords = ((field, getattr(self._settings, field.name)) for field in dataclasses.fields(Settings))
        changed = [
            f"{field.name}={'...' if np.iterable(value) and not isinstance(value, str) else repr(value)}"
            for field, value in keywords
            if value is not field.default and not (np.isscalar(value) and value == field.default)
        ]
        return f"Uplink({', '.join(changed)})"

    def replace(self, **changes: Any) -> Uplink:
        """A new uplink, at its start, with some keywords changed. All else is drawn as before."""
        return Uplink(**{**vars(self._settings), **changes})

    def adjust(self, **changes: Any) -> None:
        """Change, from the next sample on: `ebn0_db`, `doppler`, `near_far_db`, `active_users`, `jammer_db`
        or `jammer_frequency`. From then on, all methods answer for the new values."""
        for name in changes:
            checks.choice("a setting that changes in mid-stream", name, LIVE)
        with self._lock:
            vars(self._settings).update(vars(dataclasses.replace(self._settings, **changes)))
            if "doppler" in changes:
                self._channel.fading.set_doppler(self.doppler, self.symbols_started(self.position))

    def generate(self, num_samples: int, first: int | None = None, *, out: Any = None) -> np.ndarray:
        """The next (J, num_samples) samples, or those from `first`: complex64, or float32 if `real_samples`.

        `out`, an array of that shape or a list of its rows, is filled and returned in place of a new one.
        """
        count = checks.integer("num_samples", num_samples, 0, MAX_REQUEST // self.num_antennas)
        if out is None:
            out = np.empty((self.num_antennas, count), np.float32 if self.real_samples else np.complex64)
        elif [np.shape(row) for row in out] != [(count,)] * self.num_antennas:
            raise ValueError(f"out must have shape ({self.num_antennas}, {count})")
        with self._lock:
            position, done = self._start(first), 0
            for taken, size, overflows in self._overflows.stretches(position, count):
                for start in range(taken, taken + size, self._piece):
                    length = min(self._piece, taken + size - start)
                    samples = self._impaired(self._radio.sample(self._chips, start, length), start, overflows)
                    for row, piece in zip(out, samples, strict=True):
                        np.copyto(row[done : done + length], piece)
                    done += length
            self.position = position + count
        return out

    def propagate(self, chips: Any, first: int | None = None, *, before: Any = None) -> np.ndarray:
        """Like `generate`, but the users send `chips` (K, count), in place of their spread symbols.

        `before` is the (K, L - 1) chips that they sent last, whose echoes still arrive; silence by default.
        """
        self._radio.require_chip_clock()
        users, echo, n = self.num_users, self.channel_length - 1, self.spreading_gain
        chips, before = np.asarray(chips), np.zeros((users, echo)) if before is None else np.asarray(before)
        if chips.ndim != 2 or len(chips) != users or chips.dtype.kind not in "iufc":
            raise ValueError(f"chips must be numbers of shape ({users}, count), not {chips.shape}")
        if before.shape != (users, echo):
            raise ValueError(f"before must have shape ({users}, {echo}), not {before.shape}")
        count = checks.integer("the number of chips", chips.shape[1], 0, MAX_REQUEST // self.num_antennas)
        sent = np.concatenate([before, chips], axis=1, dtype=np.complex64)
        out = np.empty((self.num_antennas, count), np.float32 if self.real_samples else np.complex64)
        piece = max(_PIECE // self.path_delays.size, echo, 64)
        with self._lock:
            position = self._start(first)
            for done in range(0, count, piece):
                # Each chip goes through the channel as a symbol with a code of one chip.
                part = sent[:, done : done + piece + echo]
                symbol, skip = divmod(position + done - echo, n)
                gains = self._channel.fading.gains(symbol, (skip + part.shape[1]) // n + 1)
                gains = gains.take(np.arange(skip, skip + part.shape[1]) // n, axis=2)
                samples = self._scratch(self.num_antennas, part.shape[1] - echo)
                self._channel.propagate(samples, np.ones((users, 1)), part, gains, echo)
                out[:, done : done + piece] = self._impaired(samples, position + done, 0)
            self.position = position + count
        return out

    def symbols(self, count: int, first: int = 0, *, on_air: bool = False) -> np.ndarray:
        """(K, count) symbols that a receiver should output: data before differential coding, unless `on_air`.

        Training and pilots are among them. A silent user's are 0.
        """
        count, first = _checked_range(count, first, self.num_users)
        with self._lock:
            return (self._traffic.transmitted if on_air else self._traffic.data)(first, count)

    def is_data(self, count: int, first: int = 0) -> np.ndarray:
        """(K, count) flags for the symbols that an error rate counts: not training, pilots or silence."""
        is_data = self.symbols(count, first, on_air=True) != 0
        slots = self._traffic.slots(int(first), int(count))
        is_data[: len(self.pilot_sequences), slots >= 0] = False
        is_data[:, (slots >= 0) & (slots < self.training_length)] = False
        return is_data

    def signatures(self, count: int, first: int = 0) -> np.ndarray:
        """(K, count, J, N + L - 1): what each symbol adds to the chips from its start on, if it is 1.

        They are zero while a user is silent, and leave out the radio's impairments.
        """
        n, window = self.spreading_gain, self.spreading_gain + self.channel_length - 1
        count, first = _checked_range(count, first, self.num_users * self.num_antennas * window)
        delayed = np.zeros((*self.path_delays.shape, 1, window), complex)
        for (user, path), delay in np.ndenumerate(self.path_delays):
            delayed[user, path, 0, delay : delay + n] = self.codes[user] / np.sqrt(n)
        paths = (self._channel.steering()[..., None] * delayed).reshape(*self.path_delays.shape, -1)
        with self._lock:
            is_on = self._traffic.transmitted(first, count)[:, None] != 0
            gains = (self._channel.fading.gains(first, count) * is_on).astype(complex)
        return (gains.swapaxes(1, 2) @ paths).reshape(self.num_users, count, self.num_antennas, window)

    @property
    def noise_power(self) -> float:
        """The noise variance per chip and antenna, after a matched filter."""
        return self._disturbance.noise_power

    def samples_for(self, num_symbols: int) -> int:
        """How many samples, from the start, hold the first `num_symbols` symbols with all their paths."""
        symbols = checks.integer("num_symbols", num_symbols, 0, FOR_EVER // MAX_SYMBOL_SIZE)
        chips = symbols * self.spreading_gain + self.channel_length - 1
        return self._overflows.delivered(self._radio.samples_covering(chips)) if symbols else 0

    def symbols_started(self, sample: int) -> int:
        """How many symbols start before `sample`."""
        return self._radio.symbols_started(self._overflows.taken(checks.integer("sample", sample, 0)))

    def frame_starts(self, count: int, first: int = 0) -> list[int]:
        """The symbols, among `count` from `first`, at which a training sequence starts."""
        count, first = _checked_range(count, first, 1)
        return list(self._traffic.frame_starts(first, count).tolist())

    def training_starts(self, count: int, first: int = 0) -> list[tuple[int, int]]:
        """(sample, symbol) for each training sequence that starts within `count` samples from `first`."""
        starts, delivered = [], checks.integer("first", first, 0, FOR_EVER)
        for taken, size, _ in self._overflows.stretches(delivered, checks.integer("count", count, 0)):
            low, high = self._radio.symbols_started(taken), self._radio.symbols_started(taken + size)
            for symbol in self._traffic.frame_starts(low, high - low).tolist():
                starts.append((delivered + self._radio.symbol_start(symbol) - taken, symbol))
            delivered += size
        return starts

    def resumptions(self, count: int, first: int = 0) -> list[tuple[int, int]]:
        """(sample, what its number would be without losses) after each overflow within `count` samples."""
        count, first = checks.integer("count", count, 0), checks.integer("first", first, 0)
        return [(sample, self._overflows.taken(sample)) for sample in self._overflows.within(first, count)]

    def _start(self, first: int | None) -> int:
        name, value = ("position", self.position) if first is None else ("first", first)
        return checks.integer(name, value, 0, FOR_EVER)

    def _impaired(self, samples: np.ndarray, first: int, overflows: int) -> np.ndarray:
        self._disturbance.add_jammer(samples, first)
        self._radio.mix(samples, first, overflows)
        self._disturbance.add_noise(samples, first)
        return self._radio.digitise(samples)

    def _chips(self, first: int, count: int) -> np.ndarray:
        n = self.spreading_gain
        symbol = (first - self.channel_length + 1) // n
        symbols = -(-(first + count) // n) - symbol
        sent, gains = self._traffic.transmitted(symbol, symbols), self._channel.fading.gains(symbol, symbols)
        chips = self._scratch(self.num_antennas, count)
        self._channel.propagate(chips, self.codes / np.sqrt(n), sent, gains, first - symbol * n)
        return chips


def checked_uplink(uplink: Any) -> Uplink:
    if not isinstance(uplink, Uplink):
        raise ValueError(f"uplink must be a jiorls.Uplink, not {uplink!r}")
    return uplink


def _checked_range(count: int, first: int, size: int) -> tuple[int, int]:
    return checks.integer("count", count, 0, MAX_REQUEST // size), checks.integer("first", first, 0, FOR_EVER)
