import numpy as np
import pytest
from gnuradio.jiorls.waveform.framing import Framing


def test_pilots_end_each_period_after_the_training():
    framing = Framing("bpsk", [1, -1], [-1, 1], pilot_period=5)
    expected = [1, -1, 0, 0, 0, -1, 1, 0, 0, 0, -1, 1]
    for first in range(len(expected)):
        np.testing.assert_array_equal(framing.known(first, len(expected) - first), expected[first:])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"training_sequence": [1, 0]}, r"training_sequence\[1\]"),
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
