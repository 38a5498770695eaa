"""Output buffer sizes for the blocks that make samples."""

from __future__ import annotations

from typing import Any

# A call into Python costs as much as making thousands of samples, so the buffers are made large.
_BUFFER_ITEMS = 1 << 17
_ALL_BUFFERS_ITEMS = 1 << 21


def enlarge_buffers(block: Any, ports: int) -> None:
    for port in range(ports):  # The call for all ports at once prints a line.
        block.set_min_output_buffer(port, min(_BUFFER_ITEMS, _ALL_BUFFERS_ITEMS // ports))
