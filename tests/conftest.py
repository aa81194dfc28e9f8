import ipaddress
import os
import socket
import sys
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


@pytest.fixture(scope="session", autouse=True)
def no_cloud_account(tmp_path_factory):
    """Nothing of the user's own account is used, and no metadata service is looked for."""
    for name in [name for name in os.environ if name.startswith("AWS_")]:
        del os.environ[name]
    nowhere = str(tmp_path_factory.mktemp("aws") / "none")
    os.environ.update(dict.fromkeys(["AWS_CONFIG_FILE", "AWS_SHARED_CREDENTIALS_FILE", "BOTO_CONFIG"], nowhere))
    os.environ.update(AWS_EC2_METADATA_DISABLED="true", NO_PROXY="*", no_proxy="*")


_REACHED = []


def _is_loopback(host):
    host = host.decode() if isinstance(host, bytes) else host
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host in (None, "localhost")


def _refuse_other_hosts(event, arguments):
    """An audit hook, which Python calls before it looks up a name or connects."""
    if event in ("socket.getaddrinfo", "socket.gethostbyname", "socket.gethostbyaddr"):
        host = arguments[0]
    elif event in ("socket.connect", "socket.sendto") and isinstance(arguments[1], tuple):
        host = arguments[1][0]
    else:
        return
    if not _is_loopback(host):
        _REACHED.append(host)
        raise OSError(f"a test may not reach {host}")


sys.addaudithook(_refuse_other_hosts)


@pytest.fixture(scope="session", autouse=True)
def no_data_repository(tmp_path_factory):
    """DOIs lead to a closed port, also in the programs that tests start, and the user's own products are not seen."""
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        closed = f"http://127.0.0.1:{unused.getsockname()[1]}"
        os.environ.update(GRIDRF_DOI_RESOLVER=closed, GRIDRF_FIGSHARE_API=closed)
        os.environ["GRIDRF_PRODUCTS"] = str(tmp_path_factory.mktemp("products"))
        yield


@pytest.fixture(autouse=True)
def only_loopback():
    """Fails a test that tried another host, even if the code under test caught the refusal."""
    yield
    reached, _REACHED[:] = list(_REACHED), []
    assert not reached, f"the test tried to reach {reached}"
