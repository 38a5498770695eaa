import importlib
import os
from pathlib import Path

# Small matrices only lose by threads, and test workers already fill the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


def _shared(name, what):
    if not (SHARED / name).is_dir():
        pytest.skip(f"{what} are not part of the project, and ../shared/{name} is absent")
    return SHARED / name


@pytest.fixture(scope="session")
def recordings():
    """The folder of off-air recordings."""
    return _shared("recordings", "the off-air recordings")


@pytest.fixture
def acceptance(monkeypatch):
    """The independent uplink model's `error_rates` module: CASES, LIMITS, Case, draw, bit_errors, receive."""
    monkeypatch.syspath_prepend(_shared("acceptance", "the acceptance model and its limits"))
    return importlib.import_module("error_rates")


@pytest.fixture(params=["avx512", "avx2", "portable"])
def cpu_path(request, monkeypatch):
    """Runs a test once on each kernel path that this CPU has."""
    from gnuradio import jiorls

    monkeypatch.setenv("JIORLS_CPU_PATH", request.param)
    try:
        jiorls.cpu_path()
    except ValueError as error:
        pytest.skip(str(error))
    return request.param
