"""Writes one user's symbols, bits, LLRs and packets as they come."""

from __future__ import annotations

import json
from typing import Any

import numpy as np

from .. import aliases
from ..files.output import Outputs
from ..files.sigmf_names import DATA, META, sigmf_paths
from ..files.sigmf_writer import SigmfWriter
from ..frontend.iq_receiver import IqReceiver
from ..frontend.ledger import Event


def files_of(names: dict[str, str | None]) -> list[str]:
    """All that those flags write, but the plot."""
    output = names["output"]
    symbols = [*map(str, sigmf_paths(output))] if output and _is_sigmf(output) else [output]
    return [name for name in (*symbols, names["bits"], names["llrs"], names["packets"]) if name]


def _is_sigmf(name: str) -> bool:
    return name.endswith((META, DATA, ".sigmf"))


class Writer:
    def __init__(self, files: Outputs, names: dict[str, str | None], receiver: IqReceiver, user: int) -> None:
        self._files, self._names, self._receiver, self._user = files, names, receiver, user
        self._sigmf: SigmfWriter | None = None
        self._start: Event | None = None
        self._is_text = (names["bits"] or "").lower().endswith(".txt")
        if (output := names["output"]) and _is_sigmf(output):
            settings = receiver.settings
            facts = {"core:description": "Soft symbols", "jiorls:modulation": settings.framing.modulation}
            meta, data = (files.place(str(path)) for path in sigmf_paths(output))
            self._sigmf = files.enter_context(
                SigmfWriter(meta, data, sample_rate=settings.symbol_rate, metadata=facts)
            )

    def write(self, soft: np.ndarray) -> None:
        """`soft`, and what the receiver has with it."""
        names, receiver, write = self._names, self._receiver, self._files.write
        if self._sigmf:
            self._sigmf.write(soft)
            self._annotate(self._sigmf)
        elif names["output"]:
            write(names["output"], soft.astype("<c8", copy=False).tobytes())
        if names["bits"]:
            write(names["bits"], (receiver.bits() + np.uint8(ord("0") * self._is_text)).tobytes())
        if names["llrs"]:
            write(names["llrs"], receiver.llrs().astype("<f4", copy=False).tobytes())
        if names["packets"]:
            write(
                names["packets"], "".join(json.dumps(line) + "\n" for line in self._packet_lines()).encode()
            )

    def finish(self) -> None:
        if self._names["bits"] and self._is_text:
            self._files.write(self._names["bits"], b"\n")

    def _annotate(self, sigmf: SigmfWriter) -> None:
        for event in self._receiver.events():
            if event.kind == "start":
                self._start = event
            elif event.kind == "end" and (start := self._start):
                length = min(
                    1 if start.blind else self._receiver.settings.training.size, event.symbol - start.symbol
                )
                fields = {"jiorls:input_sample": start.sample, "jiorls:frequency_hz": start.frequency_hz}
                sigmf.annotate(
                    start.symbol, length, {"core:label": "blind" if start.blind else "training", **fields}
                )

    def _packet_lines(self) -> list[dict[str, Any]]:
        lines = [
            {
                "user": self._user,
                "sample": round(packet.start.sample, 2),
                "time": packet.start.sample / self._receiver.settings.sample_rate,
                "frequency_hz": round(packet.start.frequency_hz, 3),
                "sinr_db": round(packet.sinr_db, 2),
                "bits": packet.bits.size,
                "missing_symbols": packet.missing_symbols,
                "payload": np.packbits(packet.bits).tobytes().hex(),
            }
            for packet in self._receiver.packets()
        ]
        return [aliases.with_former_keys(line, aliases.PACKET_FILE_KEYS) for line in lines]
