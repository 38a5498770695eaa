"""The single-user receiver."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import checks
from ..waveform.framing import Framing
from .plan import plan
from .status import Status
from .stream import Stream


class Controls:
    """What can be done to a running receiver, whatever its number of users."""

    _stream: Stream

    def retrain(self, blind: bool = False) -> None:
        """Start afresh: the next chip begins the training sequence, or with `blind`, any symbol."""
        self._stream.retrain(blind)

    def reset(self) -> None:
        """Start afresh at the next symbol, keeping the symbol timing."""
        self._stream.reset()

    def set_frozen(self, frozen: bool) -> None:
        """Hold the filter as it is, or let it adapt again. Training and a blind start always adapt."""
        self._stream.frozen = checks.flag("frozen", frozen)

    def set_forgetting_factor(self, forgetting_factor: float | None) -> None:
        self._stream.set_forgetting_factor(forgetting_factor)


class Receiver(Controls):
    """An adaptive space-time receiver for one DS-CDMA user: chips in, soft symbols out.

    Output i is y = w̄ᴴSᴴr for the window r of N + L - 1 chips of each antenna from sample i N on. It learns
    from the training sequence, then from its own decisions. docs/algorithm.md has the equations.

    >>> from gnuradio import jiorls
    >>> uplink = jiorls.Uplink(num_antennas=2, num_users=8, seed=1)
    >>> receiver = jiorls.Receiver(2, 16, 9, uplink.training_sequences[0], uplink.codes[0])
    >>> receiver.process(uplink.generate(uplink.samples_for(1000))).shape
    (1000,)
    >>> receiver.status().locked
    True

    Args:
        num_antennas: J.
        spreading_gain: N, in chips per symbol.
        channel_length: L, in chips. Paths may be delayed by 0 to L - 1.
        training_sequence: the first symbols, as constellation points at any scale. Without it the receiver
            starts blind, and its output has an unknown sign (BPSK) or quarter turn (QPSK).
        code: the user's N chips, at any scale. It or the training sequence may be left out.
        modulation: "bpsk" (±1) or "qpsk" ((±1 ± j) / √2). A BPSK or QPSK constellation of GNU Radio, or its
            name "gr-bpsk", "gr-qpsk" or "gr-dqpsk", brings its own bit mapping and differential coding.
        algorithm: "jio", the printed recursion "jio-paper", or the baselines "rls", "mwf", "avf" and "rake".
            For a filter of your own, see `Algorithm`.
        rank: D, or "auto" to choose among 8 modes. None means 4, or the taps if they are fewer.
        forgetting_factor: λ in (0, 1], or None for the algorithm's own. For "jio" it is the memory of the
            interference; fading is followed by itself.
        widely_linear: also filter the conjugate chips. It helps among BPSK interferers that fade slowly.
        differential: undo differential coding, which confines a phase slip to one symbol.
        pilot_sequence: known symbols that end each `pilot_period` symbols after the training.
        scrambling: up to 2^22 real or complex chips that multiply the spread ones, from the first symbol on,
            and repeat. r then holds the J L RAKE fingers.
        pilot_channel: a second code of N chips under the same scrambling, which always carries the first
            constellation point. The filter learns from it alone.
        decision_delay: the chips, up to L - 1, by which the window starts before its symbol. Paths may then
            be that much early, and an equalizer gets taps on both sides of the main one.
        implementation: "kernel", or "numpy" for the plain, slow version of the same.
    """

    def __init__(
        self,
        num_antennas: int,
        spreading_gain: int,
        channel_length: int,
        training_sequence: Any = None,
        code: Any = None,
        *,
        modulation: Any = "bpsk",
        algorithm: Any = "jio",
        rank: int | str | None = None,
        forgetting_factor: float | None = None,
        widely_linear: bool = False,
        differential: bool = False,
        pilot_sequence: Any = None,
        pilot_period: int = 0,
        scrambling: Any = None,
        pilot_channel: Any = None,
        decision_delay: int = 0,
        implementation: str = "kernel",
    ) -> None:
        framings = [Framing(modulation, training_sequence, pilot_sequence, pilot_period, differential)]
        codes = {"code": code} if checks.vector("code", code).size else {}
        sizes = num_antennas, spreading_gain, channel_length
        layout, design = plan(
            *sizes,
            framings,
            codes,
            algorithm,
            rank,
            forgetting_factor,
            widely_linear,
            scrambling,
            pilot_channel,
        )
        self._stream = Stream(layout, design, framings, implementation, decision_delay)

    def process(self, chips: Any) -> np.ndarray:
        """The complex64 soft symbols that the next (J, samples) `chips` complete. Any number may be given."""
        return self._stream.framings[0].mapping.symbols(self._stream.process(chips)[0])

    def llrs(self) -> np.ndarray:
        """float32 log likelihood ratios for each bit of the symbols that `process` returned last.

        They are ln P(+)/P(-), I before Q; with a constellation of GNU Radio, ln P(1)/P(0) of its bits.
        """
        return self._stream.llrs()[0]

    def status(self) -> Status:
        return self._stream.status()[0]
