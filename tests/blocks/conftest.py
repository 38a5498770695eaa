import pytest


@pytest.fixture(params=["single", "multiuser"], scope="session")
def kind(request):
    return request.param
