import numpy as np
import pytest
from gnuradio.jiorls import read_symbols
from gnuradio.jiorls.waveform.framing import Framing


def test_pilots_end_each_period_after_the_training():
    framing = Framing("bpsk", [1, -1], [-1, 1], pilot_period=5)
    expected = [1, -1, 0, 0, 0, -1, 1, 0, 0, 0, -1, 1]
    for first in range(len(expected)):
        np.testing.assert_array_equal(framing.known(first, len(expected) - first), expected[first:])


@pytest.mark.parametrize("scale", [1e-200, 0.7, 1.414, 1e200])
def test_known_points_may_have_any_one_scale(scale):
    points = np.array([1 + 1j, -1 + 1j, -1 - 1j])
    framing = Framing("qpsk", scale * points, 3 * points, pilot_period=9)
    np.testing.assert_allclose([framing.training, framing.pilots], [points / np.sqrt(2)] * 2)


def test_the_default_mapping_has_zero_on_the_positive_side():
    mapping, values = Framing("qpsk").mapping, np.array([[2 - 3j, -1 + 0j]])
    assert mapping.bits(values).tolist() == [[0, 1, 1, 0]] and mapping.llrs(values).tolist() == [
        [2, -3, -1, 0]
    ]
    assert Framing(mapping).mapping.name == "qpsk"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"training_sequence": [-1, 0]}, r"training_sequence\[1\]"),
        ({"training_sequence": [0, -1]}, r"training_sequence\[0\]"),
        ({"training_sequence": [0, 1, 1], "modulation": "qpsk"}, "in pairs"),
        ({"training_sequence": [2, 1]}, "one scale"),
        ({"training_sequence": [1, np.nan]}, "training_sequence holds NaN"),
        ({"training_sequence": [1], "modulation": "qpsk"}, "not a qpsk point"),
        ({"pilot_period": 8}, "pilot_sequence is empty"),
        ({"pilot_sequence": [1, 1], "pilot_period": 2}, "pilot_period must exceed"),
        ({"modulation": "8psk"}, "modulation"),
    ],
)
def test_wrong_framing_is_refused_by_name(options, cause):
    with pytest.raises(ValueError, match=cause):
        Framing(**options)


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk", "gr-bpsk", "gr-dqpsk"])
def test_bits_mean_what_they_do_in_a_file(modulation, tmp_path):
    bits = [0, 0, 0, 1, 1, 1, 1, 0]
    np.savetxt(tmp_path / "bits.txt", bits, fmt="%d")
    from_file = Framing(modulation, read_symbols(tmp_path / "bits.txt", modulation))
    assert np.array_equal(Framing(modulation, bits).training, from_file.training)
