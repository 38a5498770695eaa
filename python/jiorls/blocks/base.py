"""What every block of this module needs on top of GNU Radio's Python gateway."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Any

import pmt
from gnuradio import gr

from .lifetime import Owner, blocks_being_connected, keep_alive, watch_unknown_flowgraphs

__all__ = ["WORK_CALLED_PRODUCE", "WORK_DONE", "Block", "HierBlock", "blocks_being_connected"]

WORK_DONE, WORK_CALLED_PRODUCE = -1, -2  # GNU Radio's own are enums, which the gateway cannot return.

_MUTEX_SECONDS = 0.2  # The thread that holds the mutex may itself be waiting for this one.


class Block(gr.basic_block):
    """A general block that outlives the script's reference to it, and ends its stream on an exception.

    `general_work` and message handlers run under `self.mutex`; setters and getters must take it too.
    `start_hooks` run before `start`.

    Attributes:
        failure: None, or the first exception in `start`, `general_work` or `stop`. The block stays stopped.
    """

    def __init__(self, name: str, in_sig: Any, out_sig: Any) -> None:
        super().__init__(name, in_sig, out_sig)
        self.mutex = threading.RLock()
        self.log = gr.logger(self.alias())
        self.failure: Exception | None = None
        self.start_hooks: list[Callable[[], None]] = [watch_unknown_flowgraphs]
        own_start, own_stop = self.start, self.stop

        def start() -> bool:
            try:
                for hook in self.start_hooks:
                    hook()
                return own_start()
            except Exception as error:
                self._fail(error)
                return True  # So that `general_work` is called, and ends the stream.

        def stop() -> bool:
            try:
                return own_stop()
            except Exception as error:
                self._fail(error)
                return True

        # Wrapped, not inherited: as in any GNU Radio block, a subclass's methods need not call this class's.
        self.start: Callable[[], bool] = start
        self.stop: Callable[[], bool] = stop

    def to_basic_block(self) -> Any:
        keep_alive(self)
        return super().to_basic_block()

    def handle_general_work(self, *buffers: Any) -> int:
        # A Ctrl-C handler can interrupt a setter, and wait for this thread to end.
        if not self.mutex.acquire(timeout=_MUTEX_SECONDS):
            return 0
        try:
            if self.failure is None:
                return super().handle_general_work(*buffers)
        except Exception as error:
            self._fail(error)
        finally:
            self.mutex.release()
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

    def _fail(self, error: Exception) -> None:
        """An exception that reached the scheduler would leave `top_block.run()` waiting for ever."""
        self.failure = self.failure or error
        self.log.error(f"stopped: {type(error).__name__}: {error}")


class HierBlock(Owner, gr.hier_block2):
    """A hierarchical block that outlives the script's reference to it."""

    @property
    def failure(self) -> Exception | None:
        """None, or the exception that stopped a block within this one."""
        parts = [part for part in self.owned_blocks if isinstance(part, Block | HierBlock)]
        return next((part.failure for part in parts if part.failure is not None), None)

    def to_basic_block(self) -> Any:
        keep_alive(self)
        return self.to_hier_block2().to_basic_block()
