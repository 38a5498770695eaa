"""IQ in, frames out."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .. import checks
from ..excision.exciser import Exciser
from ..frontend.blas import single_threaded
from ..frontend.iq_receiver import checked_rows, conditioned
from ..frontend.timeline import Timeline, checked_time
from . import ieee80211b, ieee802154
from .burst import MAX_ANTENNAS
from .channels import Channels, Reception, channels_in_band
from .standard import Frame
from .tuner import KERNELS, Band

STANDARDS = {each.name: each for each in (ieee802154.STANDARD, ieee80211b.STANDARD)}
MAX_SAMPLE_RATE = 1e9
_INTAKE = 2**17  # samples that are buffered at once


class SnifferStatus(NamedTuple):
    """The frames so far: `delivered` with a good FCS, `damaged`, and `unsupported` for their bit rate."""

    delivered: int = 0
    damaged: int = 0
    unsupported: int = 0


class Sniffer:
    """Finds the frames of a standard in the samples of J antennas. See docs/sniffing.md.

    The frames come in the order of their starts, and do not depend on how the input is cut.

    Args:
        standard: "802.15.4" (O-QPSK at 2.4 GHz) or "802.11b" (1 and 2 Mbit/s).
        sample_rate: in Hz; at least the chip rate, which is 2e6 or 11e6.
        num_antennas: J, up to 8. They share a clock; their phases need no calibration.
        center_frequency: the radio's, in Hz. With it, every channel in the band is decoded, and named.
        frequency_offset: in Hz. Without `center_frequency`, where the one channel lies; with it, how far
            above its place each channel lies.
        keep_damaged: also return the frames whose FCS is wrong.
        swap_iq, excise, implementation: as for `IqReceiver`.

    Attributes:
        channels: the frequency of each channel within the band, by its number, or by None.
        latency: the most samples by which the input runs ahead of a frame's start, before it is returned.

    >>> from gnuradio import jiorls
    >>> samples = jiorls.modulate_frame("802.15.4", bytes.fromhex("02002a"), sample_rate=4e6)
    >>> sniffer = Sniffer(standard="802.15.4", sample_rate=4e6)
    >>> [frame.payload.hex() for frame in sniffer.process(samples) + sniffer.flush()]
    ['02002ae03b']
    """

    def __init__(
        self,
        *,
        standard: str,
        sample_rate: float,
        num_antennas: int = 1,
        center_frequency: float | None = None,
        frequency_offset: float = 0.0,
        keep_damaged: bool = False,
        swap_iq: bool = False,
        excise: bool = False,
        implementation: str = "kernel",
    ) -> None:
        self.standard = STANDARDS[checks.choice("standard", standard, STANDARDS)]
        self.sample_rate = checks.number("sample_rate", sample_rate, self.standard.chip_rate, MAX_SAMPLE_RATE)
        self.num_antennas = checks.integer("num_antennas", num_antennas, 1, MAX_ANTENNAS)
        self.channels = channels_in_band(self.standard, self.sample_rate, center_frequency, frequency_offset)
        self._keep_damaged = checks.flag("keep_damaged", keep_damaged)
        self._swap_iq = checks.flag("swap_iq", swap_iq)
        self._exciser = Exciser(self.num_antennas) if checks.flag("excise", excise) else None
        self._kernels = KERNELS[checks.choice("implementation", implementation, KERNELS)]
        self.timeline = Timeline(self.sample_rate)
        self._status = SnifferStatus()
        self._samples = 0
        self._restart()
        self.latency = math.ceil(self._channels.latency) + (self._exciser.latency if self._exciser else 0)

    def process(self, samples: Any, time: Any = None) -> list[Frame]:
        """The frames that the next (J, n) `samples` make ready.

        Args:
            time: of the first of them, in seconds or as (whole, fractional) seconds. It dates the frames. If
                it does not follow from the last time given, samples are missing, and the search starts again.
        """
        rows, frames = checked_rows(samples, self.num_antennas), []
        if time is not None:
            stamp = checked_time(time)
            if self.timeline.shows_gap(self._samples, stamp):
                frames = self.flush()
            self.timeline.stamp(self._samples, stamp)
        for first in range(0, len(rows[0]), _INTAKE):
            piece = [row[first : first + _INTAKE] for row in rows]
            frames += self._run(conditioned(piece, self._swap_iq, self._exciser), is_last=False)
        self._samples += len(rows[0])
        return frames

    def flush(self) -> list[Frame]:
        """The frames that are held back, at the end of the stream or before a gap."""
        rest = self._exciser.flush() if self._exciser else np.empty((self.num_antennas, 0))
        frames = self._run(rest, is_last=True)
        self._restart()
        self.timeline.stamp(self._samples, None)
        return frames

    def status(self) -> SnifferStatus:
        """The frames so far: `delivered` with a good FCS, `damaged`, and `unsupported` for their bit rate."""
        return self._status

    def _restart(self) -> None:
        self._origin = self._samples
        self._band = Band(self.num_antennas, self.sample_rate, self._kernels)
        self._channels = Channels(self._band, self.standard, self.channels)

    def _run(self, rows: Sequence[np.ndarray] | np.ndarray, is_last: bool) -> list[Frame]:
        self._band.append(rows)
        with single_threaded():
            receptions = self._channels.receive(is_last)
        frames = []
        for reception in receptions:
            delivered, damaged, unsupported = self._status
            payload, fcs_ok = reception.reading.payload, reception.reading.fcs_ok
            is_damaged = payload is not None and not fcs_ok
            self._status = SnifferStatus(
                delivered + fcs_ok, damaged + is_damaged, unsupported + (payload is None)
            )
            if payload is not None and (fcs_ok or self._keep_damaged):
                frames.append(self._frame(payload, reception))
        return frames

    def _frame(self, payload: bytes, reception: Reception) -> Frame:
        reading = reception.reading
        sample = self._origin + max(reading.start * self._channels.step, 0)
        stamp = self.timeline.at(sample)
        return Frame(
            payload=payload,
            fcs_ok=reading.fcs_ok,
            sample=sample,
            time=sum(stamp) if stamp else sample / self.sample_rate,
            channel=reception.channel,
            frequency_hz=reception.frequency_hz,
            power_db=reception.power_db,
            sinr_db=reception.sinr_db,
            bit_rate=reading.bit_rate,
            short_preamble=reading.short_preamble,
        )
