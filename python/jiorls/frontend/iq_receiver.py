"""Samples in, symbols out."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .. import checks
from ..excision.exciser import DEFAULT_LONGEST_PULSE, Exciser
from ..receiver.plan import checked_forgetting_factor
from ..receiver.status import HELD, Status
from ..receiver.stream import Stream
from .acquisition.verdict import Verdict
from .arrival import Arrival
from .blas import single_threaded
from .ledger import Event, Ledger, Packet
from .settings import Header, Settings
from .states import State
from .synchroniser import History, Synchroniser
from .timeline import Time, Timeline, checked_time
from .tracking.demodulator import Controls, Measurement

UNMATCHED_PILOTS = "pilots do not match"
LIVE_SETTINGS = "frequency_offset", "code", "training_sequence"
_INTAKE = 2**16  # samples taken in at once, over all antennas


class _IqStatusFields(NamedTuple):
    state: str
    locked: bool
    samples: int
    symbols: int
    acquisitions: int
    restarts: int
    share_in_lock: float
    frequency_hz: float
    clock_ppm: float
    sinr_db: float


class IqStatus(_IqStatusFields):
    """Counts run from the receiver's first sample. Measurements are the latest made in lock, or NaN.

    Attributes:
        state: "acquiring", "training", "tracking" or "coasting".
        locked: whether the newest symbols are the user's constellation.
        restarts: the acquisitions after the first that had no training.
        share_in_lock: of the symbols put out, leaving aside those of trainings and blind starts.
        clock_ppm: positive if a chip takes more samples than the rates say.
        arrival: the first path, the power and the antennas' gains, or None. It does not unpack.
    """

    arrival: Arrival | None = None


class IqReceiver:
    """Finds one DS-CDMA user in a radio's samples, follows its clock and carrier, and puts out its symbols.

    Nothing comes out while there is no signal, and bursts follow one another. The output does not depend on
    how the input is cut. docs/synchronisation.md has the method and its limits.

    >>> from gnuradio import jiorls
    >>> uplink = jiorls.Uplink(samples_per_chip=2, pulse="rrc:0.22", carrier_offset=0.05, start_delay=4321.7)
    >>> receiver = jiorls.IqReceiver(
    ...     num_antennas=2, sample_rate=2e6, chip_rate=1e6, pulse="rrc:0.22",
    ...     code=uplink.codes[0], training_sequence=uplink.training_sequences[0],
    ... )
    >>> soft = receiver.process(uplink.generate(uplink.samples_for(2000)))
    >>> receiver.events()[0].kind, round(receiver.events()[0].frequency_hz, -2)
    ('start', 3100.0)
    >>> int(np.sum(soft[200:1500].real * uplink.symbols(1500)[0, 200:].real < 0))  # bit errors
    0

    Args:
        num_antennas: J. They share a clock; their phases need no calibration.
        sample_rate, chip_rate: in Hz, at any ratio from 1 to 4096.
        code: the user's N chips, a file of them, or the name of a built-in code.
        training_sequence: the first symbols, or a file of them. Nothing comes out before they have been seen
            once. Without them the symbols have an unknown sign or quarter turn.
        modulation: "bpsk", "qpsk", or a GNU Radio constellation, as for `Receiver`.
        pulse: the shape of a chip: "rect" or "rrc:ROLLOFF".
        channel_length: L, the chips that the paths may span, skew between antennas included. The default
            is 9; under a long code N / 8, up to 24.
        scrambling: a long code, as chips, a file or a name. It starts at the first training symbol; without
            training, the output starts where it does.
        pilot_channel: a second code under the same scrambling that always carries the first constellation
            point.
        pilot_sequence, pilot_period: known symbols, or a file of them, that end each period after the
            training.
        differential: undo differential coding.
        payload_length: the symbols that follow each training, pilots included. Bursts are then packets.
        frequency_offset: where the carrier is expected, in Hz; for real samples, the IF.
        search_range: how far from there to search either way, in Hz. The default is 15% of the symbol rate.
        clock_range_ppm: the largest error of the rates' ratio to search for. The default is 1000 up to 64
            chips, and falls to 100 at 640.
        start_sample: where the first symbol starts, if that is known. The first search is then skipped.
        false_alarm_probability: of an acquisition in one symbol period of noise, at most.
        search_load: the share of a core that searches without a preamble detector may take, in real time.
            `math.inf` searches every sample, however long it takes.
        swap_iq: exchange I and Q first, which mirrors the spectrum.
        excise: remove swept and pulsed interference first, with an `Exciser`.
        algorithm, rank, forgetting_factor, widely_linear: as for `Receiver`. The loops are always fed by the
            default algorithm, so another one runs beside it.
        implementation: "kernel", or "numpy" for the plain, slow version of the same.
    """

    def __init__(
        self,
        *,
        num_antennas: int,
        sample_rate: float,
        chip_rate: float,
        code: Any,
        training_sequence: Any = None,
        modulation: Any = "bpsk",
        pulse: str = "rect",
        channel_length: int | None = None,
        scrambling: Any = None,
        pilot_channel: Any = None,
        pilot_sequence: Any = None,
        pilot_period: int = 0,
        differential: bool = False,
        payload_length: int | Header | None = None,
        frequency_offset: float = 0.0,
        search_range: float | None = None,
        clock_range_ppm: float | None = None,
        start_sample: float | None = None,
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
        self._keywords = checks.keywords(locals())
        self.settings = settings = Settings(**self._keywords)
        self._controls = Controls(forgetting_factor)
        self._history = History()
        self.synchroniser = Synchroniser(settings, self._controls, self._history, 0)
        self._exciser = exciser_for(settings) if settings.excise else None
        self.timeline = Timeline(settings.sample_rate)
        self.ledger = Ledger(settings, self.timeline)
        self._samples = 0

    def process(self, samples: Any, time: Any = None) -> np.ndarray:
        """The complex64 soft symbols that the next (J, n) `samples`, real or complex, make ready.

        Args:
            time: of the first of them, in seconds or as (whole, fractional) seconds. It dates the events. If
                it does not follow from the last time given, samples are missing, and the search starts again.
        """
        rows = checked_rows(samples, self.settings.num_antennas)
        stamp = None if time is None else checked_time(time)
        self.ledger.clear()
        if stamp and self.timeline.shows_gap(self._samples, stamp):
            self.end_stretch()
        if stamp:
            self.timeline.stamp(self._samples, stamp)
        self.take(rows)
        return self.soft()

    def flush(self) -> np.ndarray:
        """The symbols that are held back, at the end of the stream or before a gap."""
        self.ledger.clear()
        self.end_stretch()
        return self.soft()

    def reconfigure(self, **changes: Any) -> np.ndarray:
        """Search anew with another `frequency_offset`, `code` or `training_sequence`. Counts and time run on.

        A change ends the burst, whose last symbols are returned as by `flush`.
        """
        self.ledger.clear()
        if self.is_changed_by(changes):
            time = self.timeline.at(self._samples)
            self.end_stretch()
            self.adopt(changes, time)
        return self.soft()

    def llrs(self) -> np.ndarray:
        """A float32 LLR for each bit of the symbols that were returned last, as from `Receiver`."""
        return self.settings.framing.mapping.llrs(self.ledger.joined(1))

    def bits(self) -> np.ndarray:
        """A uint8 decision for each bit of the symbols that were returned last."""
        return self.settings.framing.mapping.bits(self.ledger.joined(0))

    def events(self) -> list[Event]:
        """The starts, changes of mode and ends among the symbols that were returned last."""
        return self.ledger.events

    def packets(self) -> list[Packet]:
        """The packets that end among the symbols that were returned last."""
        return self.ledger.packets

    def status(self) -> IqStatus:
        state, latest, ledger = self.synchroniser.state, self._history.latest, self.ledger
        is_locked = latest is not None and latest.lock == HELD and state in (State.TRAINING, State.TRACKING)
        counts = self._samples, ledger.symbols, ledger.acquisitions, ledger.restarts
        share = ledger.symbols_in_lock / ledger.data_symbols if ledger.data_symbols else math.nan
        measured = latest.measurement if latest else Measurement(math.nan, math.nan, math.nan)
        status = IqStatus(state.reported, is_locked, *counts, share, *measured)
        status.arrival = self._history.arrival
        return status

    def findings(self) -> dict[str, int]:
        """How often signals have been refused, for each reason. docs/synchronisation.md lists them."""
        history = self._history
        unremarkable = Verdict.ACCEPTED, Verdict.NOISE
        counts = {each.value: count for each, count in history.verdicts.items() if each not in unremarkable}
        if history.pilots.refutations and history.pilots.confirmed_at == math.inf:
            counts[UNMATCHED_PILOTS] = history.pilots.refutations
        return counts

    def receiver_status(self) -> Status:
        """That of the `Receiver` within, with its filter and its faults in the latest burst."""
        settings, latest = self.settings, self._history.latest
        if latest is None:
            layout, design = settings.follower or (settings.layout, settings.design)
            return dataclasses.replace(
                Stream(layout, design, [settings.framing], "kernel").status()[0], mode="waiting"
            )
        status = dataclasses.replace(latest.status(), symbols=self.ledger.symbols)
        return dataclasses.replace(status, mode="waiting", locked=False) if self.ledger.is_muted else status

    def reset(self) -> None:
        """Forget the filter: put out zeros until the next training, or without one, start blind again."""
        if self.settings.training.size:
            self.ledger.is_muted = True
        else:
            self.synchroniser.reset()

    def set_frozen(self, frozen: bool) -> None:
        """Hold the filter as it is, or let it adapt again. Training and the loops go on."""
        self._controls.frozen = checks.flag("frozen", frozen)

    def set_forgetting_factor(self, forgetting_factor: float | None) -> None:
        checked_forgetting_factor(forgetting_factor, self.settings.algorithm, self.settings.design.taps)
        self._controls.forgetting_factor = forgetting_factor
        if self._history.latest:
            self._history.latest.set_forgetting_factor()

    # The rest is for `CellReceiver` and the blocks, which gather several steps in the ledger.

    def soft(self) -> np.ndarray:
        return self.settings.framing.mapping.symbols(self.ledger.joined(0))

    def take(self, rows: Sequence[np.ndarray] | np.ndarray) -> None:
        size = max(_INTAKE // len(rows), 1024)
        for first in range(0, len(rows[0]), size):
            piece = conditioned(
                [row[first : first + size] for row in rows], self.settings.swap_iq, self._exciser
            )
            self._run(piece, is_last=False)
        self._samples += len(rows[0])

    def companion(self) -> IqReceiver:
        """One with the default algorithm, from the next sample on. It needs no training if this had one."""
        fields = {field.name: getattr(self.settings, field.name) for field in dataclasses.fields(Settings)}
        plain: dict[str, Any] = {
            "algorithm": "jio",
            "rank": None,
            "forgetting_factor": None,
            "widely_linear": False,
        }
        other = IqReceiver(**fields | plain)
        other._history.trained_misfit = self._history.trained_misfit
        other.start_at(self._samples)
        return other

    def take_over(self, companion: IqReceiver) -> None:
        """Go on from where it has come, and put out what it has put out since its ledger was cleared."""
        companion.set_frozen(self._controls.frozen)
        companion.set_forgetting_factor(self._controls.forgetting_factor)
        self._controls, self._history = companion._controls, companion._history
        self.synchroniser, self._samples = companion.synchroniser, companion._samples
        self.ledger.enter(companion.ledger.raw)

    def is_changed_by(self, changes: dict[str, Any]) -> bool:
        """Raises ValueError if one is wrong."""
        for name in changes:
            checks.choice("a setting that changes while running", name, LIVE_SETTINGS)
        settings = Settings(**self._keywords | changes)
        is_retuned = settings.frequency_offset != self.settings.frequency_offset
        return is_retuned or not _is_same_user(settings, self.settings)

    def adopt(self, changes: dict[str, Any], time: Time | None) -> None:
        """Between stretches. `time` is that of the next sample."""
        self._keywords |= changes
        settings = Settings(**self._keywords)
        if not _is_same_user(settings, self.settings):
            self._history = History(verdicts=self._history.verdicts)
        self.settings = self.ledger.settings = settings
        self.timeline.stamp(self._samples, time)
        self.start_at(self._samples)

    def start_at(self, sample: int) -> None:
        """Count from there on. No samples may be held."""
        self._samples = sample
        with single_threaded():
            self.synchroniser = Synchroniser(self.settings, self._controls, self._history, sample)

    def end_stretch(self) -> None:
        self._run(
            self._exciser.flush() if self._exciser else np.empty((self.settings.num_antennas, 0)),
            is_last=True,
        )
        self.start_at(self._samples)
        self.timeline.stamp(self._samples, None)

    def _run(self, rows: Sequence[np.ndarray] | np.ndarray, is_last: bool) -> None:
        # Absurd input overflows on the way to being judged no signal.
        with np.errstate(all="ignore"), single_threaded():
            self.synchroniser.samples.append(rows)
            self.ledger.enter(self.synchroniser.run(is_last))


def _is_same_user(one: Settings, other: Settings) -> bool:
    return np.array_equal(one.code, other.code) and np.array_equal(one.training, other.training)


def exciser_for(settings: Settings) -> Exciser:
    """One that does not take a strong packet of the signal itself for a jammer's pulse."""
    packet = (settings.training.size + settings.payload_length) * settings.samples_per_symbol
    longest = min(max(packet - DEFAULT_LONGEST_PULSE, 1), DEFAULT_LONGEST_PULSE)
    return Exciser(
        settings.num_antennas,
        longest_pulse=int(longest) if settings.payload_length else DEFAULT_LONGEST_PULSE,
    )


def conditioned(
    rows: Sequence[np.ndarray], swap_iq: bool, exciser: Exciser | None
) -> Sequence[np.ndarray] | np.ndarray:
    if swap_iq:
        with np.errstate(invalid="ignore"):
            rows = [row.imag + 1j * row.real for row in rows]
    return exciser.process(np.array(rows)) if exciser else rows


def checked_rows(samples: Any, antennas: int) -> Sequence[np.ndarray]:
    is_sequence = isinstance(samples, list | tuple) or np.ndim(samples) > 0
    is_nested = is_sequence and len(samples) > 0 and np.ndim(samples[0]) > 0
    rows = [np.asarray(row) for row in (samples[: antennas + 1] if is_nested else [samples])]
    if len(rows) != antennas or any(row.ndim != 1 or row.shape != rows[0].shape for row in rows):
        raise ValueError(f"samples must have shape ({antennas}, n): a row of equal length for each antenna")
    if any(row.dtype.kind not in "iufc" for row in rows):
        raise ValueError(f"samples must be numbers, not {rows[0].dtype}")
    return rows
