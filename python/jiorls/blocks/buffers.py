"""Output buffer sizes for the blocks that make samples."""

from __future__ import annotations

from typing import Any

from .base import Block

# A call into Python costs as much as making thousands of samples, so the buffers are made large.
_BUFFER_ITEMS = 1 << 17
_ALL_BUFFERS_ITEMS = 1 << 21


def large_buffer_items(ports: int) -> int:
    return min(_BUFFER_ITEMS, _ALL_BUFFERS_ITEMS // ports)


def enlarge_buffers(block: Any, ports: int, beside: Block | None = None) -> None:
    """Ask for large buffers on the first `ports` outputs.

    This module's blocks keep them over a restart, and so does a stock block that runs `beside` one.
    """
    for port in range(ports):  # The call for all ports at once prints a line.
        block.set_min_output_buffer(port, large_buffer_items(ports))

    def lift_limits() -> None:
        # GNU Radio notes each size that it allots as a limit, and ignores the minimum where there is a limit.
        for port in range(ports):
            if block.max_output_buffer(port) >= block.min_output_buffer(port):  # A lower one is the user's.
                block.set_max_output_buffer(port, -1)

    if isinstance(owner := beside or block, Block):
        owner.start_hooks.append(lift_limits)
