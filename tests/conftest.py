import gc
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

from factorcli.cli.main import OBJECTS_BETWEEN_COLLECTIONS, run_cli
from tests import support
from tests.mirror import Server
from tests.published import published_file

settings.register_profile(
    "quick", max_examples=25, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")

# No test may address a publisher. Until `mirror` has started, downloads go to a port on which nothing listens.
os.environ["FACTORCLI_MIRROR"] = "http://127.0.0.1:9"
# `--jobs auto` sees one core, here and in subprocesses, so that a busy machine does not make it start workers.
os.environ["LOKY_MAX_CPU_COUNT"] = "1"

gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)


def pytest_collection_finish():
    """The tests and their libraries stay until the end, so the garbage collector need not search them again."""
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def mirror(tmp_path_factory):
    """The publishers' stand-in, and a cache of the suite's own. Subprocesses inherit both."""
    os.environ["FACTORCLI_CACHE"] = str(tmp_path_factory.mktemp("cache"))
    with Server(published_file) as server:
        os.environ.update(FACTORCLI_MIRROR=server.address, no_proxy="127.0.0.1")
        yield server


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    """The tests run in parallel already, and small problems are slower on several threads."""
    with threadpool_limits(limits=1):
        yield


@pytest.fixture(scope="session")
def real_data():
    folder = os.environ.get("FACTORCLI_REAL_DATA")
    if not folder:
        pytest.skip("FACTORCLI_REAL_DATA is unset")
    return Path(folder)


@pytest.fixture
def cli(capsys):
    """Run a command line in this process."""

    def run(*arguments):
        capsys.readouterr()
        status = run_cli([str(argument) for argument in arguments])
        return support.Finished(status, *capsys.readouterr())

    return run


@pytest.fixture
def write(tmp_path):
    """Write text or bytes to a file, and give its path."""

    def write(content, name="data.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write
