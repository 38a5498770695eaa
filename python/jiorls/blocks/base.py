"""What every block of this module needs on top of GNU Radio's Python gateway."""

from __future__ import annotations

import atexit
import contextlib
import gc
import inspect
import sys
import threading
import weakref
from collections.abc import Callable
from types import FrameType
from typing import Any

import pmt
from gnuradio import gr

WORK_DONE = -1  # gr.WORK_DONE is an enum, which the gateway cannot return.

_PATIENCE = 0.2  # seconds to wait for a thread that may itself be waiting for this one

_unowned: set[object] = set()
_started: dict[Any, set[object]] = {}  # the C++ side of each flowgraph, and the blocks that it has run
_starting = threading.Lock()


def keep_alive(block: object) -> None:
    """Tie `block` to the flowgraph that is connecting it.

    GNU Radio holds no reference to the Python side of a block, and crashes once that is collected. It does
    not tell a block its flowgraph either, so that is read from the call stack. A block connected inside a
    foreign hierarchical block, which may itself be dropped, is kept for the life of the process.
    """
    owner = _connect_call().get("self")
    if not isinstance(owner, gr.top_block | HierBlock):
        _unowned.add(block)
    elif owner is not block:
        owner._jiorls_blocks = {block, *vars(owner).get("_jiorls_blocks", ())}


def blocks_being_connected() -> list[Any]:
    """The blocks in the `connect` call that this thread is in, from upstream to downstream."""
    points = _connect_call().get("points", ())
    return [point[0] if isinstance(point, list | tuple) and point else point for point in points]


def _connect_call() -> dict[str, Any]:
    frame = inspect.currentframe()
    while frame:
        if frame.f_globals.get("__name__") == gr.hier_block2.__module__ and "self" in frame.f_locals:
            return dict(frame.f_locals)
        frame = frame.f_back
    return {}


def _end_with_flowgraph(block: object) -> None:
    """Have the flowgraph that is starting `block` halted when the script drops it, or exits.

    Its destructor would wait for the blocks while it holds the GIL, which they need; and at exit they would
    call into an interpreter that is gone. However deeply a block is nested, another thread is now inside its
    flowgraph's `start` or `unlock`.
    """
    with _starting:
        for frame in _frames_of_other_threads():
            if frame.f_code in (gr.top_block.start.__code__, gr.top_block.unlock.__code__):
                top = frame.f_locals["self"]
                if top._impl not in _started:
                    weakref.finalize(top, _drop, top._impl).atexit = False
                _started.setdefault(top._impl, set()).add(block)


def _frames_of_other_threads() -> list[FrameType]:
    was_collecting = gc.isenabled()
    gc.disable()  # Early releases of Python 3.11 can deadlock if they collect during the next call.
    frames = sys._current_frames()
    if was_collecting:
        gc.enable()
    del frames[threading.get_ident()]  # It would make a cycle, which keeps the flowgraph alive.
    return list(frames.values())


def _halt(flowgraph: Any) -> None:
    gr.top_block_stop_unlocked(flowgraph)
    with contextlib.suppress(RuntimeError):  # Raised once no lock is left. With one, the wait never ends.
        while True:
            gr.top_block_unlock_unlocked(flowgraph)
    gr.top_block_wait_unlocked(flowgraph)


def _drop(flowgraph: Any) -> None:
    def release() -> None:
        _halt(flowgraph)
        del _started[flowgraph]

    # The garbage collector may call this on one of the flowgraph's own threads, which cannot wait for itself.
    thread = threading.Thread(target=release, daemon=False)
    with contextlib.suppress(RuntimeError):  # No thread starts during exit, which halts all flowgraphs.
        thread.start()
        thread.join(10 * _PATIENCE)


@atexit.register
def _halt_all() -> None:
    for flowgraph in list(_started):
        _halt(flowgraph)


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
        own_start = self.start

        def start() -> bool:
            _end_with_flowgraph(self)
            return own_start()

        # Wrapped, not inherited: as in any GNU Radio block, a subclass's start need not call this class's.
        self.start: Callable[[], bool] = start

    def to_basic_block(self) -> Any:
        keep_alive(self)
        return super().to_basic_block()

    def handle_general_work(self, *buffers: Any) -> int:
        # A Ctrl-C handler can interrupt a setter, and wait for this thread to end.
        if not self.mutex.acquire(timeout=_PATIENCE):
            return 0
        try:
            return super().handle_general_work(*buffers)
        except Exception as error:  # If it reached the scheduler, top_block.run() would wait for ever.
            self.failure = error
            self.log.error(f"stopped: {type(error).__name__}: {error}")
            return WORK_DONE
        finally:
            self.mutex.release()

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
