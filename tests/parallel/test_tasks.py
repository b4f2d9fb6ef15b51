"""One task runner: the same results in this process, on local workers and on a cluster that loses a worker."""

import os
import signal
import socket
import time
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import pytest
import scipy.linalg  # noqa: F401 - so that its BLAS is among those that the tests limit
from threadpoolctl import threadpool_info, threadpool_limits

import factorcli
from factorcli.analyses.latent import select_rank
from factorcli.errors import MethodError
from factorcli.parallel import memory
from factorcli.parallel.tasks import Runner, open_runner
from tests.parallel.clusters import cluster
from tests.support import ROOT, SAMPLE

ROLLING = {"rank": 3, "window": 60, "step": 30}


def blas_threads(*ignored):
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def refuse(shared, item):
    raise MethodError(f"cannot do {item}")


class Counted:
    """Counts how often it is serialised in the process that made it."""

    sent = 0

    def __init__(self, marker):
        self.marker = marker

    def __getstate__(self):
        Counted.sent += 1
        return vars(self)


def square_or_die(shared, item):
    if item == 10 and not shared.marker.exists():
        shared.marker.touch()
        os.kill(os.getpid(), signal.SIGKILL)
    time.sleep(0.02)
    return item**2


def test_tasks_run_on_one_thread_and_the_limit_is_restored():
    with threadpool_limits(limits=2):
        assert Runner().map(blas_threads, None, range(3), "") == [{1}] * 3
        assert blas_threads() == {2}


@pytest.mark.parametrize("threads", [1, 2])
def test_the_threads_setting_takes_effect(monkeypatch, threads):
    seen, run = [], select_rank.run
    monkeypatch.setattr(select_rank, "run", lambda *arguments: seen.append(blas_threads()) or run(*arguments))
    with threadpool_limits(limits=3):
        factorcli.select_rank(SAMPLE / "returns.csv", threads=threads)
    assert seen == [{threads}]


@pytest.mark.parametrize(
    ("n_assets", "asked", "threads"), [(100, None, 1), (2000, None, 3), (100, 2, 2)], ids=["small", "large", "asked"]
)
def test_a_small_sample_has_one_thread_unless_more_are_asked_for(monkeypatch, n_assets, asked, threads):
    seen, load = [], select_rank.load_sample
    monkeypatch.setattr(select_rank, "load_sample", lambda *given: (load(*given), seen.append(blas_threads()))[0])
    dates = pd.date_range("2000-01-31", periods=30, freq="ME")
    returns = pd.DataFrame(np.random.default_rng(0).normal(0, 0.05, (30, n_assets)), dates).add_prefix("S")
    with threadpool_limits(limits=3):
        factorcli.select_rank(returns, threads=asked)
        assert (seen, blas_threads()) == ([{threads}], {3})


def test_local_workers_give_the_same_report_and_pass_errors_on():
    reports = [factorcli.systematic_risk(SAMPLE / "returns.csv", jobs=jobs, **ROLLING).to_json() for jobs in (1, 2)]
    assert reports[0] == reports[1]
    with pytest.raises(MethodError, match="cannot do"):
        Runner(jobs=2).map(refuse, None, range(4), "")


@pytest.mark.filterwarnings("ignore:.*tasks.*:UserWarning")
def test_ctrl_c_while_workers_start_is_not_lost(monkeypatch):
    def interrupted(function):
        os.kill(os.getpid(), signal.SIGINT)
        return joblib.delayed(function)

    monkeypatch.setattr("factorcli.parallel.pool.delayed", interrupted)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            Runner(jobs=2).map(working_directory, None, range(2), "")
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
        assert signal.SIGINT not in signal.pthread_sigmask(signal.SIG_BLOCK, [])
    finally:
        signal.signal(signal.SIGINT, handler)


def working_directory(shared, item):
    return Path.cwd()


def test_reused_workers_follow_the_working_directory(tmp_path, monkeypatch):
    for folder in (tmp_path, ROOT):
        monkeypatch.chdir(folder)
        assert Runner(jobs=2).map(working_directory, None, range(4), "") == [folder] * 4


@pytest.fixture
def scheduler(tmp_path):
    with cluster(tmp_path, 2, ROOT) as (address, _):
        yield address


def test_a_cluster_gives_the_same_results_and_survives_a_killed_worker(scheduler, tmp_path):
    local = factorcli.systematic_risk(SAMPLE / "returns.csv", **ROLLING)
    assert (
        factorcli.systematic_risk(SAMPLE / "returns.csv", scheduler=scheduler, **ROLLING).to_json() == local.to_json()
    )
    with open_runner(scheduler=scheduler) as runner:
        assert runner.map(square_or_die, Counted(tmp_path / "died"), range(30), "") == [n**2 for n in range(30)]
        assert len(runner.cluster.client.nthreads()) == 1
        assert Counted.sent == 1
        with pytest.raises(MethodError, match="cannot do 0"):
            runner.map(refuse, None, range(2), "")


def test_an_unreachable_scheduler_is_a_clear_error(cli, monkeypatch):
    monkeypatch.setattr("factorcli.parallel.cluster.CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        finished = cli("systematic-risk", SAMPLE / "returns.csv", "--scheduler", address)
    assert finished.status == 2
    assert finished.err.startswith(f"Error: No Dask scheduler answered at {address}")


def test_a_job_too_large_for_memory_is_refused_with_its_estimate(monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 10**9)
    memory.require_memory(np.float64(9e8), "This job", "")
    with pytest.raises(MethodError, match=r"needs about [\d,.]+ GB of memory, and 1\.0 GB is free"):
        factorcli.simulate("fyz", n_assets=10**6, n_periods=10**4)
