"""What a real radio costs, against the same uplink with a perfect one."""

import pytest
from frontend.chain import decode, keywords_for, score, synchronised_score, uplink_with


@pytest.mark.parametrize("seed", [0, 1])
def test_a_long_capture_is_within_a_decibel_of_perfect_synchronisation(seed):
    uplink, count = uplink_with(seed=seed), 100_000
    (burst,), status = decode(keywords_for(uplink), uplink.generate(uplink.samples_for(count)))
    assert burst.soft.size == pytest.approx(count, abs=1)
    assert score(uplink, burst.soft).sinr_db > synchronised_score(uplink, count).sinr_db - 1
    assert status.clock_ppm == pytest.approx(50, abs=1)
    assert status.frequency_hz == pytest.approx(0.05 * 1e6 / 16, abs=20)
