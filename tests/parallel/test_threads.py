"""Each runs in a process of its own, since the suite holds a limit on this one's threads."""

import os
import subprocess
import sys

import pytest

START = """
import numpy
from concurrent.futures import ThreadPoolExecutor
from threadpoolctl import threadpool_info
from factorcli.parallel.threads import limit_threads, threads_of_run

def threads():
    return {pool["num_threads"] for pool in threadpool_info()}
"""
LOADED_LATER = """
with limit_threads(1):
    import scipy.linalg
    assert threads() == {1}
"""
LOADED_IN_A_SMALL_RUN = """
before = threads()
with threads_of_run(None) as choose_threads:
    choose_threads(10, 100)
    assert threads() == {1}
    with limit_threads(1):
        assert threads() == {1}
    assert threads() == {1}
assert threads() == before
"""
OVERLAPPING = """
before, first, second = threads(), limit_threads(1), limit_threads(1)
with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(1) as other:
    one.submit(first.__enter__).result()
    other.submit(second.__enter__).result()
    one.submit(first.__exit__, None, None, None).result()
    assert other.submit(threads).result() == {1}
    other.submit(second.__exit__, None, None, None).result()
    assert threads() == before
"""


@pytest.mark.parametrize(
    "code",
    [LOADED_LATER, LOADED_IN_A_SMALL_RUN, OVERLAPPING],
    ids=["SciPy's BLAS", "a small run", "calls that overlap"],
)
def test_a_limit_holds_throughout_and_ends(code):
    environment = {**os.environ, "OMP_NUM_THREADS": "2", "OPENBLAS_NUM_THREADS": "2"}
    assert subprocess.run([sys.executable, "-c", START + code], env=environment, check=False).returncode == 0
