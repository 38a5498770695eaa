"""Adaptive reduced-rank space-time receiver for DS-CDMA, as GNU Radio blocks and NumPy classes."""

from __future__ import annotations

import importlib
from typing import Any

__version__ = "1.0.0"

# Public name -> its module. Loading on first use keeps GNU Radio, SciPy and Matplotlib out of programs
# that do not need them.
_PUBLIC = {
    "Receiver": "receiver.receiver",
    "MultiuserReceiver": "receiver.multiuser",
    "receiver_cc": "blocks.receiver",
    "multiuser_receiver_cc": "blocks.multiuser_receiver",
    "cpu_path": "kernel",
    "Sniffer": "sniff.sniffer",
    "sniffer_c": "blocks.sniffer",
    "modulate_frame": "sniff.modulator",
    "spreading_code": "waveform.codes",
    "read_symbols": "files.symbols",
    "open_recording": "files.recording",
    "recording_source_c": "blocks.recording_source",
    "Uplink": "uplink.uplink",
    "uplink_source_c": "blocks.uplink_source",
    "symbol_source_c": "blocks.symbol_source",
    "spreader_cc": "blocks.spreader",
    "array_channel_cc": "blocks.array_channel",
    "error_rate_cf": "blocks.error_rate",
    "IqReceiver": "frontend.iq_receiver",
    "CellReceiver": "frontend.cell.cell_receiver",
    "FrontEnd": "frontend.front_end",
    "front_end_cc": "blocks.front_end",
    "iq_receiver_cc": "blocks.iq_receiver",
    "Exciser": "excision.exciser",
    "exciser_cc": "blocks.exciser",
    "Cleaner": "nulling.cleaner",
    "cleaner_cc": "blocks.cleaner",
    "cell_receiver_cc": "blocks.cell_receiver",
    "link_transmitter_c": "blocks.link_transmitter",
    "link_receiver_c": "blocks.link_receiver",
    "identify_signals": "identify.identifier",
    "run_study": "study.run",
    "Algorithm": "receiver.custom",
    "design_least_squares": "receiver.baselines.least_squares",
}

__all__ = list(_PUBLIC)


def __getattr__(name: str) -> Any:
    if name not in _PUBLIC:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_PUBLIC[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted(_PUBLIC)
