"""What every block of this module needs on top of GNU Radio's Python gateway."""

from __future__ import annotations

import inspect
import threading
from collections.abc import Callable
from typing import Any

import pmt
from gnuradio import gr

WORK_DONE = -1  # gr.WORK_DONE is an enum, which the gateway cannot return.

_unowned: set[object] = set()


def keep_alive(block: object) -> None:
    """Tie `block` to the flowgraph that is connecting it.

    GNU Radio holds no reference to the Python side of a block, and crashes once that is collected. It does
    not tell a block its flowgraph either, so that is read from the call stack. A block connected inside a
    foreign hierarchical block, which may itself be dropped, is kept for the life of the process.
    """
    frame = inspect.currentframe()
    while frame:
        owner = (
            frame.f_locals.get("self")
            if frame.f_globals.get("__name__") == gr.hier_block2.__module__
            else None
        )
        if isinstance(owner, gr.top_block | HierBlock):
            if owner is not block:
                owner._jiorls_blocks = {block, *vars(owner).get("_jiorls_blocks", ())}
            return
        if owner is not None:
            break
        frame = frame.f_back
    _unowned.add(block)


class Block(gr.basic_block):
    """A general block that outlives the script's reference to it, and ends its stream on an exception.

    `general_work` and message handlers run under `self.mutex`; setters and getters must take it too.
    `failure` holds the exception that ended the stream, if one did.
    """

    def __init__(self, name: str, in_sig: Any, out_sig: Any) -> None:
        super().__init__(name, in_sig, out_sig)
        self.mutex = threading.RLock()
        self.log = gr.logger(self.alias())
        self.failure: Exception | None = None

    def to_basic_block(self) -> Any:
        keep_alive(self)
        return super().to_basic_block()

    def handle_general_work(self, *buffers: Any) -> int:
        # An exception that reached the scheduler would leave top_block.run() waiting for ever.
        try:
            with self.mutex:
                return super().handle_general_work(*buffers)
        except Exception as error:
            self.failure = error
            self.log.error(f"stopped: {type(error).__name__}: {error}")
            return WORK_DONE

    def add_message_input(self, port: str, handler: Callable[[Any], None]) -> None:
        """Register `port`. A message on which `handler` raises is logged and dropped."""

        def guarded(message: Any) -> None:
            try:
                with self.mutex:
                    handler(message)
            except Exception as error:
                self.log.warn(f"ignored a message on '{port}': {error}")

        # The gateway looks handlers up on the block, by name.
        guarded.__name__ = f"_handle_{port}"
        setattr(self, guarded.__name__, guarded)
        self.message_port_register_in(pmt.intern(port))
        self.set_msg_handler(pmt.intern(port), guarded)


class HierBlock(gr.hier_block2):
    """A hierarchical block that outlives the script's reference to it."""

    def to_basic_block(self) -> Any:
        keep_alive(self)
        return self._impl.to_basic_block()
