"""The synchronised chips of an `IqReceiver`, for a receiver of the user's own."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .. import checks
from .bursts import Acquisition
from .iq_receiver import IqReceiver
from .tracking.segment import Segment


class Status(NamedTuple):
    """The measurements are the latest that were made in lock, and NaN before the first."""

    locked: bool
    samples: int  # taken in so far
    acquisitions: int
    frequency_hz: float
    clock_ppm: float  # positive if a chip takes more samples than the rates say
    sinr_db: float

    @classmethod
    def of(cls, receiver: IqReceiver) -> Status:
        status = receiver.status()
        return cls(*(getattr(status, name) for name in cls._fields))


class Piece(NamedTuple):
    """(J, n) chips for the receiver. With an `acquisition`, the first of them starts a symbol."""

    chips: np.ndarray
    acquisition: Acquisition | None


class FrontEnd:
    """Finds a spread signal in a radio's samples, follows its clock and carrier, and puts out its chips.

    Each argument means what it does for `IqReceiver`, which runs inside to feed the loops. Use that class
    unless you need the chips; only it has long codes, pilots and packets. One correction serves all antennas.
    The output does not depend on how the input is cut.

    >>> front_end = FrontEnd(num_antennas=1, sample_rate=5e6, chip_rate=1.023e6, code="gps:27")
    >>> front_end.process(np.zeros((1, 5000))) + front_end.flush()
    []

    Attributes:
        code: the chips, at unit norm.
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
        channel_length: int = 9,
        frequency_offset: float = 0.0,
        search_range: float | None = None,
        clock_range_ppm: float | None = None,
        start_sample: float | None = None,
        false_alarm_probability: float = 1e-9,
        search_load: float = 0.5,
        swap_iq: bool = False,
        excise: bool = False,
    ) -> None:
        self._receiver = IqReceiver(**checks.keywords(locals()))
        self.code: np.ndarray = self._receiver.settings.waveform.chips

    def process(self, samples: Any) -> list[Piece]:
        """Take (J, n) samples, real or complex, and return the (chips, acquisition) pairs that are ready.

        Where `acquisition` is not None, call the receiver's `retrain(blind=acquisition.blind)` first.
        """
        self._receiver.process(samples)
        return pieces_of(self._receiver)

    def flush(self) -> list[Piece]:
        """Return what is held back, at the end of the stream or before a gap. Later samples are searched."""
        self._receiver.flush()
        return pieces_of(self._receiver)

    def status(self) -> Status:
        return Status.of(self._receiver)


def pieces_of(receiver: IqReceiver) -> list[Piece]:
    """The chips that complete the windows of the symbols that `receiver` returned last."""
    settings, pieces, found = receiver.settings, [], None
    for output in receiver.ledger.raw:
        if isinstance(output, Acquisition):
            found = output
        elif isinstance(output, Segment):
            end = (
                settings.first_delay
                + output.records.size * settings.spreading_gain
                + settings.channel_length
                - 1
            )
            first = settings.first_delay + (settings.channel_length - 1 if output.first else 0)
            pieces.append(Piece(output.chips[:, first:end], found))
            found = None
    return pieces
