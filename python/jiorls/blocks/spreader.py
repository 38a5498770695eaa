"""Direct-sequence spreading."""

from __future__ import annotations

from typing import Any

import numpy as np
from gnuradio import gr
from gnuradio.filter import interp_fir_filter_ccc

from .. import checks
from ..files.symbols import chips_from
from ..uplink.code_set import unit_power
from .base import HierBlock


class spreader_cc(HierBlock):
    """N chips for each symbol. `code` is chips at any scale, a file, or a name such as "gold:5:3".

    The chips of a symbol together have its energy. A tag moves to the first chip of its symbol.
    """

    def __init__(self, code: Any) -> None:
        chips = unit_power("code", checks.vector("code", chips_from(code)))
        signature = gr.io_signature(1, 1, gr.sizeof_gr_complex)
        super().__init__("spreader_cc", signature, signature)
        self._filter = interp_fir_filter_ccc(
            chips.size, (chips.astype(complex) / np.sqrt(chips.size)).tolist()
        )
        self.connect(self, self._filter, self)
