"""One user's symbols, with training and pilots."""

from __future__ import annotations

import numpy as np

from .. import checks
from ..uplink.uplink import Uplink, checked_uplink
from .uplink_playback import UplinkPlayback


class symbol_source_c(UplinkPlayback):
    """What `user` of `uplink` puts on the air: training, pilots, data (differential if set), 0 for silence.

    `num_symbols` and `training_tag` are as in `uplink_source_c`.
    """

    def __init__(
        self, uplink: Uplink, user: int = 0, *, num_symbols: int = 0, training_tag: str = "training"
    ) -> None:
        self._user = checks.integer("user", user, 0, checked_uplink(uplink).num_users - 1)
        super().__init__("symbol_source_c", uplink, 1, num_symbols, int, training_tag)

    def _fill(self, outputs: list[np.ndarray], first: int, count: int) -> None:
        outputs[0][:] = self.uplink.symbols(count, first, on_air=True)[self._user]
        for symbol in self.uplink.frame_starts(count, first):
            self._tag_training(symbol, symbol)
