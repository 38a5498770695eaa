"""From a radio's samples to the payloads of one or more users."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .. import checks
from ..frontend.acquisition.verdict import Verdict
from ..frontend.iq_receiver import checked_rows, conditioned, exciser_for
from ..frontend.ledger import Event
from ..frontend.timeline import Time, Timeline, checked_time
from .carrier_range import default_search_range
from .frame import Frame
from .residual import Residual
from .user import Reading, UserReceiver

MOST_PASSES = 8
_INTAKE = 2**18  # samples taken in at once


class Delivery(NamedTuple):
    user: int  # the index of its code
    payload: bytes
    start: Event
    end: float  # sample
    time: Time | None  # of its start, if the radio has given one
    sinr_db: float


class _Counts(NamedTuple):
    delivered: int = 0
    damaged: int = 0
    bad_headers: int = 0


class LinkStatus(_Counts):
    """Each training that is found adds to one of the counts, unless it is that of a delivered packet's echo.

    Attributes:
        damaged: the header was read, but the payload failed its check.
        bad_headers: damaged, or of another version.
        out_of_range: trainings whose carrier lay outside the search range. It does not unpack.
    """

    out_of_range = 0

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]}, out_of_range={self.out_of_range})"

    def _asdict(self) -> dict[str, Any]:
        return super()._asdict() | {"out_of_range": self.out_of_range}


class LinkReceiver:
    """Each pass has a receiver for each code, and sees what the pass before has left of the samples.

    The arguments are those of `link_receiver_c`, with `chip_rate` as for `IqReceiver`.

    Attributes:
        settings: of the first code's receiver.
    """

    def __init__(
        self, *, passes: int = 1, swap_iq: bool = False, excise: bool = False, **keywords: Any
    ) -> None:
        self._pass_count = checks.integer("passes", passes, 1, MOST_PASSES)
        self._swap_iq, self._taken = checks.flag("swap_iq", swap_iq), 0
        self._keywords = keywords
        self._install(self._made_passes(**keywords))
        self._exciser = exciser_for(self.settings) if checks.flag("excise", excise) else None
        self.timeline = Timeline(self.settings.sample_rate)
        self._counts, self._earlier_findings = Counter[str](), Counter[str]()
        self._deliveries: list[Delivery] = []
        self._recent: list[Delivery] = []  # whose echoes may yet be found

    def process(self, samples: Any, time: Any = None) -> None:
        """As `IqReceiver.process`. The results wait for `collect`."""
        rows = checked_rows(samples, self.settings.num_antennas)
        if time is not None:
            if self.timeline.shows_gap(self._taken, stamp := checked_time(time)):
                self.flush()
            self.timeline.stamp(self._taken, stamp)
        for first in range(0, len(rows[0]), _INTAKE):
            piece = [row[first : first + _INTAKE] for row in rows]
            self._run(conditioned(piece, self._swap_iq, self._exciser), is_last=False)
        self._taken += len(rows[0])

    def flush(self) -> None:
        """At the end of the stream, or before a gap."""
        self._finish()
        self.timeline.stamp(self._taken, None)

    def collect(self) -> list[Delivery]:
        """The packets since the last call."""
        deliveries, self._deliveries = self._deliveries, []
        return deliveries

    def reconfigure(self, **changes: Any) -> None:
        """Search anew with other codes or frequencies. A packet that is arriving is cut short."""
        keywords = self._keywords | changes
        passes = self._made_passes(**keywords)
        if _signals_of(passes[0]) != _signals_of(self._passes[0]):
            self._finish()
            self._earlier_findings = Counter(self.findings())
            self._install(passes)
        self._keywords = keywords

    def status(self) -> LinkStatus:
        status = LinkStatus(**self._counts)
        status.out_of_range = self.findings().get(Verdict.OUT_OF_RANGE.value, 0)
        return status

    def findings(self) -> dict[str, int]:
        """As `IqReceiver.findings`, over all codes."""
        counts = self._earlier_findings.copy()
        for user in self._passes[0]:
            counts.update(user.iq.findings())
        return dict(counts)

    def _made_passes(
        self,
        codes: Any,
        modulation: str = "bpsk",
        center_frequency: float = 915e6,
        search_range: float | None = None,
        **keywords: Any,
    ) -> list[list[UserReceiver]]:
        frames = _frames_of(codes, modulation)
        center_frequency = checks.number("center_frequency", center_frequency, 0)
        ranges = [
            default_search_range(center_frequency, code=frame.chips, **keywords)
            if search_range is None
            else search_range
            for frame in frames
        ]
        return [
            [
                UserReceiver(frame, self._taken, search_range=reach, **keywords)
                for frame, reach in zip(frames, ranges, strict=True)
            ]
            for _ in range(self._pass_count)
        ]

    def _install(self, passes: list[list[UserReceiver]]) -> None:
        self._passes, self.settings = passes, passes[0][0].iq.settings
        self._residuals = [Residual(self.settings, self._taken) for _ in passes[1:]]

    def _finish(self) -> None:
        rest = self._exciser.flush() if self._exciser else np.empty((self.settings.num_antennas, 0))
        self._run(rest, is_last=True)
        self._recent.clear()

    def _run(self, rows: Sequence[np.ndarray] | np.ndarray, is_last: bool) -> None:
        for users, residual in zip(self._passes, [*self._residuals, None], strict=True):
            readings = [(k, each) for k, user in enumerate(users) for each in user.read(rows, is_last)]
            for index, reading in sorted(readings, key=lambda each: each[1].end) if users[1:] else readings:
                if reading.payload:
                    self._deliver(index, reading, reading.payload)
                    if residual:
                        residual.add(reading, users[index].iq.settings)
                elif not residual:
                    self._count_loss(index, reading)
            settled = math.inf if is_last else min(user.settled for user in users)
            if residual:
                residual.append(rows)
                rows = residual.release(settled)
        self._recent = [each for each in self._recent if each.end > settled]

    def _deliver(self, user: int, reading: Reading, payload: bytes) -> None:
        """Frames with the same payload that overlap are one packet and its echoes."""
        start = reading.start
        for other in self._recent:
            overlaps = other.start.sample < reading.end and start.sample < other.end
            if overlaps and (other.user, other.payload) == (user, payload):
                return
        delivery = Delivery(
            user, payload, start, reading.end, self.timeline.at(start.sample), reading.sinr_db
        )
        self._deliveries.append(delivery)
        self._recent.append(delivery)
        self._counts["delivered"] += 1

    def _count_loss(self, user: int, reading: Reading) -> None:
        """What subtraction has left of a delivered packet is no loss."""
        starts = (each.start.sample for each in self._recent if each.user == user)
        if all(abs(reading.start.sample - each) > self.settings.samples_per_symbol for each in starts):
            self._counts["damaged" if reading.has_header else "bad_headers"] += 1


def _frames_of(codes: Any, modulation: str) -> list[Frame]:
    if not np.iterable(codes) or isinstance(codes, str):
        raise ValueError(f"codes must have an entry for each user, not {codes!r}")
    codes = list(codes)
    checks.integer("the number of codes", len(codes), 1, checks.MAX_USERS)
    frames = [Frame(code, modulation) for code in codes]
    if len({frame.framing.training.tobytes() for frame in frames}) < len(frames):
        raise ValueError("codes must differ, or each packet would come out twice. Senders may share one.")
    return frames


def _signals_of(users: list[UserReceiver]) -> list[tuple[bytes, float, float]]:
    settings = [user.iq.settings for user in users]
    return [(each.code.tobytes(), each.frequency_offset, each.reach) for each in settings]
