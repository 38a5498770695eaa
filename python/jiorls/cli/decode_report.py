"""The summary that `jiorls decode` prints for each user."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ..frontend.acquisition.verdict import Verdict
from ..frontend.iq_receiver import UNMATCHED_PILOTS, IqReceiver
from .decode_log import Log

_MOST_PRINTED = 10  # starts
_MANY_RESTARTS = 3
_POOR_LOCK = 0.5
_POOR_SINR_DB = 7.0  # at which one BPSK symbol in a thousand is wrong
_REFUSALS = {
    Verdict.OUT_OF_RANGE: "a carrier outside the search range. Check --frequency-offset and --search-range.",
    Verdict.WRONG_CHIP_RATE: "the code at another chip rate. Check --chip-rate and the sample rate.",
    Verdict.OTHER_DATA: "the code without the training sequence. If bursts are missing, check --training.",
    Verdict.OTHER_SIGNAL: "a signal that is not spread by this code, such as another user's.",
    Verdict.OTHER_USER: "a signal that fits the code less well than the user did.",
}


def refusals(receiver: IqReceiver) -> Iterator[str]:
    """A line for each reason for which the receiver has turned signals down."""
    findings = receiver.findings()
    for verdict, words in _REFUSALS.items():
        if count := findings.get(verdict.value):
            yield f"Refused      {'Once' if count == 1 else f'{count} times'}: {words}"


def summary(receiver: IqReceiver, log: Log, format_doubt: str | None) -> Iterator[str]:
    settings, status = receiver.settings, receiver.status()
    alone = "from the pilot channel" if settings.waveform.has_pilot_channel else "from the code alone"
    for start in log.starts[:_MOST_PRINTED]:
        sample = round(start.sample, 1) + 0.0  # Adding zero turns -0.0 into 0.0.
        yield (
            f"Start        sample {sample:.1f} ({sample / settings.sample_rate:.6f} s), "
            f"{alone if start.blind else 'training'}, at {start.frequency_hz:+.1f} Hz"
            f"{f', output symbol {start.symbol}' if start.symbol else ''}"
        )
    if status.acquisitions > _MOST_PRINTED:
        yield f"             and {status.acquisitions - _MOST_PRINTED} more"
    yield f"Frequency    {status.frequency_hz:+.1f} Hz"
    yield f"Clock error  {status.clock_ppm:+.1f} ppm"
    sinr_db = log.sinr_db()
    yield f"SINR         {receiver.receiver_status().sinr_db if math.isnan(sinr_db) else sinr_db:.1f} dB"
    share = (
        ""
        if math.isnan(status.share_in_lock)
        else f", and for {math.floor(1000 * status.share_in_lock) / 10:g}% of the symbols"
    )
    yield f"Lock         {'held' if receiver.ledger.was_locked else 'not held'} at the last symbol{share}"
    if settings.payload_length:
        yield f"Packets      {status.acquisitions}"
    yield from refusals(receiver)
    if UNMATCHED_PILOTS in receiver.findings():
        yield (
            "Warning      The pilots never matched, so nothing has checked the sign of the symbols.\n"
            "             Check --pilots and --pilot-period."
        )
    is_restarting, is_unlocked = log.close_restarts >= _MANY_RESTARTS, status.share_in_lock < _POOR_LOCK
    if is_restarting:
        yield (
            f"Warning      The signal was lost and found again {log.close_restarts} times, "
            "and its sign with it.\n"
            "             Samples may be missing, or the sample rate or the chip rate may be off\n"
            f"             by more than --clock-range-ppm {settings.clock_range_ppm:g}."
        )
    elif is_unlocked:
        yield "Warning      Most symbols were not in lock. Check --modulation, --channel-length, the rates."
    if format_doubt and (is_restarting or is_unlocked or not sinr_db >= _POOR_SINR_DB):
        yield f"Warning      {format_doubt}"
