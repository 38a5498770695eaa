"""Several asynchronous users from the same samples."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from ... import aliases, checks
from ...excision.exciser import Exciser
from ..blas import single_threaded
from ..iq_receiver import IqReceiver, checked_rows, conditioned, exciser_for
from ..timeline import checked_time
from .passes import Passes

_PASSES = 2
_LONG_CODE_PASSES = 3
_MOST_PASSES = 8
LIVE_SETTINGS = "frequency_offset", "codes", "training_sequences"
_KEPT_BYTES = 31 * 2**20  # Beyond 32 MiB a block does not count.


@aliases.with_former_attributes
class CellReceiver:
    """Decodes K users, each with its own start, carrier, clock and code, and cancels each for the others.

    Every pass has an `IqReceiver` for each user. The first sees the samples. Later ones see them less the
    other users as the pass before decoded them, so a weak user appears from under strong ones. A user who is
    not on the air gives nothing. The output does not depend on how the input is cut.

    >>> from gnuradio import jiorls
    >>> uplink = jiorls.Uplink(num_users=3, samples_per_chip=2, pulse="rrc:0.22", max_user_delay=500)
    >>> cell = jiorls.CellReceiver(
    ...     num_antennas=2, sample_rate=2e6, chip_rate=1e6, pulse="rrc:0.22",
    ...     codes=uplink.codes, training_sequences=uplink.training_sequences,
    ... )
    >>> early, late = cell.process(uplink.generate(uplink.samples_for(1000))), cell.flush()
    >>> [user.status().acquisitions for user in cell.users]
    [1, 1, 1]

    Args:
        codes: one for each user, as for `IqReceiver`. They may differ in length.
        training_sequences, scramblings, pilot_channels, pilot_sequences: None, or one for each user, of which
            any may be None.
        passes: 1 cancels nothing. The default is 2, or 3 if any user has a long code. With short
            codes, streams and the default algorithm, the default makes one pass while that is enough.

    The other arguments are those of `IqReceiver`, and hold for all users.

    Attributes:
        users: the last pass's `IqReceiver`s, for their `llrs`, `bits`, `events`, `packets` and `status`.
        latency: the most samples by which the last pass runs behind the input. Its receivers add their own.
    """

    def __init__(
        self,
        *,
        num_antennas: int,
        sample_rate: float,
        chip_rate: float,
        codes: Any,
        training_sequences: Any = None,
        scramblings: Any = None,
        pilot_channels: Any = None,
        pilot_sequences: Any = None,
        passes: int | None = None,
        modulation: Any = "bpsk",
        pulse: str = "rect",
        channel_length: int | None = None,
        pilot_period: int = 0,
        differential: bool = False,
        payload_length: int | None = None,
        frequency_offset: float = 0.0,
        search_range: float | None = None,
        clock_range_ppm: float | None = None,
        false_alarm_probability: float = 1e-9,
        search_load: float = 0.5,
        swap_iq: bool = False,
        excise: bool = False,
        algorithm: str = "jio",
        rank: int | str | None = None,
        forgetting_factor: float | None = None,
        widely_linear: bool = False,
        implementation: str = "kernel",
    ) -> None:
        shared = checks.keywords(locals())
        self._swap_iq, excise = (
            checks.flag("swap_iq", shared.pop("swap_iq")),
            checks.flag("excise", shared.pop("excise")),
        )
        passes, users = shared.pop("passes"), _per_user(shared)
        self.users = _receivers(shared, users)
        self._settings = settings = self.users[0].settings
        has_long_code = any(user.settings.waveform.has_long_code for user in self.users)
        # Only a short code's stream can be joined at any time, and only the default receiver can stand in.
        is_default = (
            settings.follower is None and settings.rank is None and settings.forgetting_factor is None
        )
        self._may_rest = passes is None and is_default and not (has_long_code or settings.payload_length)
        if passes is None:
            passes = _LONG_CODE_PASSES if has_long_code else _PASSES
        self._count = checks.integer("passes", passes, 1, _MOST_PASSES) if len(users) > 1 else 1
        self._may_rest &= self._count > 1
        self._exciser: Exciser | None = exciser_for(settings) if excise else None
        self._pool = ThreadPoolExecutor(min(os.cpu_count() or 1, len(users)), "jiorls-cell")
        # glibc keeps twice the largest block yet freed. Less than a frame's arrays means page faults in each.
        np.empty(_KEPT_BYTES, np.uint8)
        self._taken = 0
        self._begin_stretch()
        self.latency = self._passes.latency

    def process(self, samples: Any, time: Any = None) -> list[np.ndarray]:
        """Each user's soft symbols that the next (J, n) `samples` make ready. See `IqReceiver`."""
        rows = checked_rows(samples, self._settings.num_antennas)
        stamp = None if time is None else checked_time(time)
        self._clear()
        if stamp and self.users[0].timeline.shows_gap(self._taken, stamp):
            self._end_stretch()
        for user in self.users if stamp else ():
            user.timeline.stamp(self._taken, stamp)
        for first in range(0, len(rows[0]), self.latency):
            piece = [row[first : first + self.latency] for row in rows]
            self._passes.samples.append(conditioned(piece, self._swap_iq, self._exciser))
            self._passes.run_frames()
        self._taken += len(rows[0])
        return [user.soft() for user in self.users]

    def flush(self) -> list[np.ndarray]:
        """The symbols that are held back, at the end of the stream or before a gap."""
        self._clear()
        self._end_stretch()
        return [user.soft() for user in self.users]

    def reconfigure(self, **changes: Any) -> list[np.ndarray]:
        """As `IqReceiver.reconfigure`, with `codes` and `training_sequences`. All users' bursts end."""
        self._clear()
        own = _changes_per_user(changes, len(self.users))
        if any([user.is_changed_by(each) for user, each in zip(self.users, own, strict=True)]):
            time = self.users[0].timeline.at(self._taken)
            self._end_stretch()
            for user, each in zip(self.users, own, strict=True):
                user.adopt(each, time)
            self._settings = self.users[0].settings
            self._begin_stretch()
            self.latency = self._passes.latency
        return [user.soft() for user in self.users]

    def _clear(self) -> None:
        for user in self.users:
            user.ledger.clear()

    def _begin_stretch(self) -> None:
        self._passes = Passes(self.users, self._count, self._may_rest, self._taken, self._each)

    def _end_stretch(self) -> None:
        if self._exciser:
            self._passes.samples.append(self._exciser.flush())
            self._passes.run_frames()
        self._passes.finish()
        self._begin_stretch()

    def _each(self, action: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
        def quietly(item: Any) -> Any:
            with np.errstate(all="ignore"):
                return action(item)

        def started(item: Any) -> Callable[[], Any]:
            try:
                return self._pool.submit(quietly, item).result
            except RuntimeError:  # Python closes the pool before a flowgraph that is left running is stopped.
                return lambda: quietly(item)

        with single_threaded():
            return [result() for result in [*map(started, items)]]


def _per_user(keywords: dict[str, Any]) -> list[dict[str, Any]]:
    """Takes the arguments that have an entry for each user out of `keywords`."""
    users: list[dict[str, Any]] = []
    for name in "code", "training_sequence", "scrambling", "pilot_channel", "pilot_sequence":
        entries = keywords.pop(f"{name}s")
        if entries is None and users:
            entries = [None] * len(users)
        if not np.iterable(entries) or isinstance(entries, str):
            raise ValueError(f"{name}s must have an entry for each user, not {entries!r}")
        entries = list(entries)
        users = users or [
            {} for _ in range(checks.integer("the number of codes", len(entries), 1, checks.MAX_USERS))
        ]
        if len(entries) != len(users):
            raise ValueError(f"{name}s has {len(entries)} entries, but codes has {len(users)}")
        for user, entry in zip(users, entries, strict=True):
            user[name] = entry
    return users


def _changes_per_user(changes: dict[str, Any], count: int) -> list[dict[str, Any]]:
    users: list[dict[str, Any]] = [{} for _ in range(count)]
    for name, value in changes.items():
        checks.choice("a setting that changes while running", name, LIVE_SETTINGS)
        entries = [value] * count if name == "frequency_offset" or value is None else value
        if not np.iterable(entries) or isinstance(entries, str) or len(entries := list(entries)) != count:
            raise ValueError(f"{name} must have an entry for each of the {count} users")
        for user, entry in zip(users, entries, strict=True):
            user[name.removesuffix("s")] = entry
    return users


def _receivers(shared: dict[str, Any], users: Sequence[dict[str, Any]]) -> list[IqReceiver]:
    receivers = []
    for index, own in enumerate(users):
        try:
            receivers.append(IqReceiver(**shared, **own))
        except ValueError as error:
            raise ValueError(f"user {index}: {error}") from None
    return receivers
