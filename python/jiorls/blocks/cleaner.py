"""The cleaner as a block."""

from __future__ import annotations

import numpy as np

from ..nulling.cleaner import DEFAULT_BLOCK_LENGTH, DEFAULT_TAPS, Cleaner
from .base import HierBlock
from .draining import DrainingBlock


class cleaner_cc(HierBlock):
    """`Cleaner` in a flowgraph: J inputs, and one output without what stood above the noise.

    Output sample i belongs to sample i of input 0, and has its tags. What is held back comes out when the
    stream ends.
    """

    def __init__(
        self,
        num_antennas: int,
        *,
        num_taps: int = DEFAULT_TAPS,
        block_length: int = DEFAULT_BLOCK_LENGTH,
        excise: bool = False,
    ) -> None:
        core = _Core(Cleaner(num_antennas, num_taps=num_taps, block_length=block_length, excise=excise))
        super().__init__("jiorls_cleaner_cc", *core.signatures())
        self._core = core
        core.connect_within(self)

    def removed_db(self) -> float:
        """The mean power of input 0 over that of the output, so far. NaN until there is any."""
        with self._core.mutex:
            return self._core.cleaner.removed_db()


class _Core(DrainingBlock):
    def __init__(self, cleaner: Cleaner) -> None:
        super().__init__("jiorls_cleaner", cleaner.num_antennas, [np.complex64])
        self.cleaner = cleaner
        self._taken = 0

    def take(self, inputs: list[np.ndarray]) -> None:
        count, (outbox,) = len(inputs[0]), self.outboxes
        for tag in sorted(self.get_tags_in_window(0, 0, count), key=lambda tag: tag.offset):
            outbox.tag(tag.offset + self._taken - self.nitems_read(0), tag.key, tag.value, tag.srcid)
        self._taken += count
        outbox.add(self.cleaner.process(inputs))

    def drain(self) -> None:
        self.outboxes[0].add(self.cleaner.flush())
