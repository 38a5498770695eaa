"""The correlation of chips with a replica, at every delay and over a grid of carriers."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from scipy import fft

_TRANSFORMS_AT_ONCE = 8  # SciPy vectorises across transforms, which halves their cost


def frequency_bins(reach: float, spacing: float) -> np.ndarray:
    """The fewest frequencies, `spacing` apart, that have all of ±`reach` within half of that."""
    count = max(math.ceil(2 * reach / spacing - 1e-6), 1)
    return (np.arange(count) - (count - 1) / 2) * spacing


class DelayDopplerCorrelator:
    """Parallel code-phase search: circular correlation over `size` points, by FFT.

    The replica's length is the coherent length. Sums of the powers, over the delays of successive symbols or
    over several replicas, integrate noncoherently.

    Args:
        frequencies: in cycles for each point. They are rounded to the transform's bins.
    """

    def __init__(self, size: int, frequencies: np.ndarray) -> None:
        self.size = size
        self._shifts = -np.rint(frequencies * size).astype(int) % size

    def transform(self, chips: np.ndarray) -> np.ndarray:
        """Of (J, n) chips or of a replica, to be used any number of times."""
        return fft.fft(chips.astype(np.complex64, copy=False), self.size)

    def powers(self, spectra: np.ndarray, replica: np.ndarray, delays: int) -> Iterator[np.ndarray]:
        """From two transforms: for each frequency, the first `delays` powers, summed over antennas."""
        antennas, matched = len(spectra), np.tile(replica.conj(), 2)
        products = np.empty((-(-_TRANSFORMS_AT_ONCE // max(antennas, 1)), antennas, self.size), np.complex64)
        for first in range(0, self._shifts.size, len(products)):
            shifts = self._shifts[first : first + len(products)]
            for product, shift in zip(products, shifts, strict=False):
                np.multiply(spectra, matched[shift : shift + self.size], out=product)
            despread = fft.ifft(products[: shifts.size], overwrite_x=True)
            for parts in despread.view(np.float32)[..., : 2 * delays]:
                squares = np.einsum("jk,jk->k", parts, parts)
                yield squares[::2] + squares[1::2]
