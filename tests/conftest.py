import os
from pathlib import Path

import matplotlib
import pytest
from hypothesis import HealthCheck, settings

matplotlib.use("Agg")
settings.register_profile(
    "quick", derandomize=True, deadline=None, max_examples=20, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def data():
    """The folder of public data files, which are not part of the project."""
    if not os.environ.get("GRIDRF_TEST_DATA"):
        pytest.skip("GRIDRF_TEST_DATA does not name the folder of public test data")
    return Path(os.environ["GRIDRF_TEST_DATA"]).absolute()


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    os.environ["GRIDRF_CACHE"] = str(tmp_path_factory.mktemp("cache"))
