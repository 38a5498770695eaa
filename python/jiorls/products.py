"""Inner products that are safe with Debian 12's OpenBLAS.

Its complex dot product (0.3.21, on x86) reads one stride past the end of a strided vector, such as
a matrix's column. That crashes if the array ends at the edge of mapped memory. Contiguous vectors are not
affected, nor are products with a matrix. `scripts/lint` refuses NumPy's own functions in the package; use
`vdot` also in place of `@` between two complex vectors that may be strided.
"""

from __future__ import annotations

from typing import Any

import numpy as np


def vdot(a: np.ndarray, b: np.ndarray) -> Any:
    """aᴴb, as `numpy.vdot`. Only a strided vector is copied."""
    return np.vdot(a.ravel(), b.ravel())  # noqa: TID251
