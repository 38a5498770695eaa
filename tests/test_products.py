"""The inner product reads nothing beyond its vectors."""

import subprocess
import sys

import numpy as np
import pytest
from gnuradio.jiorls.products import vdot

# A column that ends where memory does. With Debian 12's OpenBLAS, `numpy.vdot` crashes here.
AT_THE_EDGE = """
import ctypes, mmap, sys
import numpy as np
from gnuradio.jiorls.products import vdot

memory = np.frombuffer(mmap.mmap(-1, 2 * mmap.PAGESIZE), np.uint8)
assert ctypes.CDLL(None).mprotect(ctypes.c_void_p(memory.ctypes.data + mmap.PAGESIZE), mmap.PAGESIZE, 0) == 0
matrix = memory[: mmap.PAGESIZE].view(sys.argv[1]).reshape(-1, 4)
matrix[:] = 1j
assert vdot(matrix[:, -1], matrix[:, -1]) == len(matrix)
"""


@pytest.mark.parametrize("dtype", ["complex64", "complex128"])
def test_a_column_at_the_edge_of_memory_does_not_crash(dtype):
    assert subprocess.run([sys.executable, "-c", AT_THE_EDGE, dtype]).returncode == 0


def test_it_conjugates_its_first_argument_in_any_layout():
    a, b = np.random.default_rng(0).standard_normal((2, 5, 10)).view(complex)
    assert vdot(a.T, b) == pytest.approx(np.sum(a.T.conj() * b))
