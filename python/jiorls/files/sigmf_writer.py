"""Writes a SigMF recording piece by piece."""

from __future__ import annotations

import contextlib
import hashlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from .. import __version__, checks
from .datatype import Datatype
from .descriptors import open_output
from .sigmf_names import validated


class SigmfWriter:
    """A context manager that writes samples as they come, and the metadata when it is left.

        with atomic_outputs(sigmf_paths(name)) as (meta, data), SigmfWriter(meta, data) as writer:
            writer.write(samples)

    `metadata` holds further global fields and `capture` those of the first capture, by their full names
    ("core:description", "jiorls:code"). Namespaces other than core are declared as optional extensions.
    Integer datatypes have their full scale at ±1; `clipped` counts the values beyond it.
    """

    def __init__(
        self,
        meta_path: Any,
        data_path: Any,
        *,
        sample_rate: float | None = None,
        num_channels: int = 1,
        datatype: str = "cf32_le",
        metadata: Mapping[str, Any] | None = None,
        capture: Mapping[str, Any] | None = None,
    ) -> None:
        self._datatype = Datatype.named(datatype)
        if self._datatype.is_packed:
            raise ValueError(f"SigMF has no datatype {datatype!r}")
        self.num_channels = checks.integer("num_channels", num_channels, 1, checks.MAX_ANTENNAS)
        self.num_samples = 0
        self.clipped = 0
        self.metadata = {"core:recorder": f"gr-jiorls {__version__}", **(metadata or {})}
        if sample_rate is not None:
            self.metadata["core:sample_rate"] = checks.number("sample_rate", sample_rate, 0, above_low=True)
        self._captures = {0: dict(capture or {})}
        self._annotations: list[dict[str, Any]] = []
        self._hash = hashlib.sha512()
        self._describe()  # Refuses bad metadata before the samples are written.
        self._meta_path = meta_path
        self._data = open_output(data_path)

    def write(self, samples: Any) -> None:
        """Append (num_channels, count) samples; a flat array will do for one channel."""
        rows = np.atleast_2d(samples)
        if rows.ndim != 2 or len(rows) != self.num_channels:
            raise ValueError(f"samples must have shape ({self.num_channels}, count), not {rows.shape}")
        stored, clipped = self._datatype.encode(rows.T)
        self._data.write(stored)
        self._hash.update(stored)
        self.num_samples += rows.shape[1]
        self.clipped += clipped

    def add_capture(self, start: int, fields: Mapping[str, Any]) -> None:
        """Begin a capture at sample `start`. A "core:global_index" ahead of `start` marks lost samples."""
        self._captures.setdefault(int(start), {}).update(fields)

    def annotate(self, start: int, count: int, fields: Mapping[str, Any]) -> None:
        """Describe `count` samples from `start`, as with {"core:label": "training"}."""
        self._annotations.append({**fields, "core:sample_start": int(start), "core:sample_count": int(count)})

    def __enter__(self) -> SigmfWriter:
        return self

    def __exit__(self, error_type: Any, *_: Any) -> None:
        # After an error too, since samples are of little use without it. The first error is the one to tell.
        with contextlib.suppress(OSError) if error_type else contextlib.nullcontext():
            self._data.close()
            with open_output(self._meta_path) as meta:
                meta.write(f"{self._describe()}\n".encode())

    def _describe(self) -> str:
        fields = {
            **self.metadata,
            "core:datatype": self._datatype.name,
            "core:num_channels": self.num_channels,
            "core:sha512": self._hash.hexdigest(),
        }
        captures = [{**each, "core:sample_start": start} for start, each in sorted(self._captures.items())]
        annotations = sorted(self._annotations, key=lambda each: each["core:sample_start"])
        spaces = {key.partition(":")[0] for each in (fields, *captures, *annotations) for key in each}
        if extensions := sorted(spaces - {"core"}):
            declared = [{"name": name, "version": "1.0.0", "optional": True} for name in extensions]
            fields.setdefault("core:extensions", declared)
        document = _plain({"global": fields, "captures": captures, "annotations": annotations})
        return str(validated(document, "the metadata").dumps())


def _plain(value: Any) -> Any:
    """`value` in JSON's types: complex numbers become [real, imaginary], and NaN and Inf null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, complex):
        value = [value.real, value.imag]
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not np.isfinite(value) else value
