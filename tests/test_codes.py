import re

import numpy as np
import pytest
from gnuradio.jiorls import spreading_code
from gnuradio.jiorls.waveform.codes import names_code_family
from scipy.linalg import hadamard

# IS-GPS-200: the first ten chips of PRN 1 to 37, in octal.
GPS_FIRST_CHIPS = """1440 1620 1710 1744 1133 1455 1131 1454 1626 1504 1642 1750 1764 1772 1775 1776 1156 1467
1633 1715 1746 1763 1063 1706 1743 1761 1770 1774 1127 1453 1625 1712 1745 1713 1134 1456 1713"""


def family(prefix, indices):
    return np.array([spreading_code(f"{prefix}:{index}") for index in indices])


def sidelobes(codes):
    """Every periodic correlation within the set, but for each code's own peak."""
    spectra = np.fft.fft(codes)
    values = np.rint(np.fft.ifft(spectra[:, None] * spectra.conj()).real).astype(int)
    is_peak = np.zeros(values.shape, bool)
    is_peak[..., 0] = np.eye(len(codes), dtype=bool)
    return set(values[~is_peak])


def test_gps_codes_match_the_standard():
    codes = family("gps", range(1, 38))
    first_chips = [f"{int(chips @ 2 ** np.arange(9, -1, -1)):o}" for chips in codes[:, :10] < 0]
    assert first_chips == GPS_FIRST_CHIPS.split()
    assert codes.shape[1] == 1023
    assert sidelobes(codes[:8]) == {-65, -1, 63}


@pytest.mark.parametrize(
    ("degree", "bound"), [(3, 5), (5, 9), (6, 17), (7, 17), (9, 33), (10, 65), (14, 257)]
)
def test_gold_correlations_take_three_values(degree, bound):
    size = 2**degree + 1
    indices = range(size) if degree <= 6 else [0, 1, 5, size - 3, size - 2, size - 1]
    assert sidelobes(family(f"gold:{degree}", indices)) == {-bound, -1, bound - 2}


@pytest.mark.parametrize("degree", range(4, 17, 2))
def test_kasami_correlations_take_three_values(degree):
    size = 2 ** (degree // 2)
    indices = range(size) if degree <= 8 else [0, 1, size - 1]
    assert sidelobes(family(f"kasami:{degree}", indices)) == {-size - 1, -1, size - 1}


@pytest.mark.parametrize(("degree", "count"), [(2, 1), (3, 2), (4, 2), (5, 6), (6, 6), (8, 16)])
def test_there_is_one_m_sequence_for_each_primitive_polynomial(degree, count):
    codes = family(f"m-sequence:{degree}", range(count))
    assert all(sidelobes(code[None]) == {-1} for code in codes)
    assert 2**degree - 1 not in sidelobes(codes)
    with pytest.raises(ValueError, match="INDEX"):
        spreading_code(f"m-sequence:{degree}:{count}")


def test_walsh_codes_are_hadamard_rows():
    assert np.array_equal(family("walsh:64", range(64)), hadamard(64))


@pytest.mark.parametrize("length", [1, 2, 16])
def test_ovsf_codes_form_the_tree(length):
    for index, parent in enumerate(family(f"ovsf:{length}", range(length))):
        children = family(f"ovsf:{2 * length}", [2 * index, 2 * index + 1])
        assert np.array_equal(children, np.kron([[1, 1], [1, -1]], parent))


@pytest.mark.parametrize("length", [2, 3, 4, 5, 7, 11, 13])
def test_barker_sidelobes_are_at_most_one(length):
    code = spreading_code(f"barker:{length}")
    assert code.size == length
    assert np.abs(np.correlate(code, code, "full")[: length - 1]).max() == 1


def test_the_reversed_barker_code_is_that_of_802_11():
    assert spreading_code("Barker:11:1").tolist() == [1, -1, 1, 1, -1, 1, 1, 1, -1, -1, -1]


@pytest.mark.parametrize(
    ("spec", "hint"),
    [
        ("gps:0", "from 1 to 37"),
        ("gps", "gps:PRN"),
        ("gps:1:2", "gps:PRN"),
        ("gps:-1", "whole numbers"),
        ("gold:8", "3, 5, 6, 7, 9"),
        ("gold:5:33", "from 0 to 32"),
        ("kasami:5", "4, 6, 8"),
        ("m-sequence:40", "from 2 to 16"),
        ("walsh:12:0", "4, 8, 16"),
        ("ovsf:8", "ovsf:LENGTH:INDEX"),
        ("barker:6", "7, 11, 13"),
        ("glod:5", "gold:DEGREE"),
        (None, "gold:DEGREE"),
    ],
)
def test_errors_list_the_valid_choices(spec, hint):
    with pytest.raises(ValueError, match=re.escape(hint)):
        spreading_code(spec)


def test_families_are_told_from_file_names():
    assert all(map(names_code_family, ["gps:27", "GPS:99", "gold"]))
    assert not any(map(names_code_family, ["gps.txt", "./gps:27", "C:/gold", "", [1, -1]]))
