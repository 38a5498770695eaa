"""Names from earlier releases, which keep working beside the documented ones."""

from __future__ import annotations

from operator import attrgetter
from typing import Any, TypeVar

_Class = TypeVar("_Class", bound=type)

# In each table, today's name leads to the former one.
_PORTS = {
    "jiorls_iq_receiver": {"pdus": "packets", "status": "front_end_status"},
    "jiorls_cell_receiver": {"pdus": "packets"},
}
_ATTRIBUTES = {"CellReceiver": {"latency": "delay"}}
PDU_KEYS = {"missing_symbols": "missing"}
PACKET_FILE_KEYS = {"time": "seconds"}


def port_names(block: str, *ports: str) -> list[str]:
    """`ports`, and the names that they had on the block called `block`."""
    former = _PORTS.get(block, {})
    return [*ports, *(former[port] for port in ports if port in former)]


def with_former_keys(fields: dict[str, Any], table: dict[str, str]) -> dict[str, Any]:
    return fields | {former: fields[key] for key, former in table.items()}


def with_former_attributes(cls: _Class) -> _Class:
    """A class decorator that adds the former names of attributes, for reading."""
    for name, former in _ATTRIBUTES[cls.__name__].items():
        setattr(cls, former, property(attrgetter(name)))
    return cls
