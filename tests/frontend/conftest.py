import os

import pytest


@pytest.fixture(params=range(int(os.environ.get("JIORLS_TEST_SEEDS", "1"))))
def seed(request):
    """Set JIORLS_TEST_SEEDS to run the tests on that many uplinks."""
    return request.param
