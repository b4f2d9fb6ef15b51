"""`--jobs auto`: when workers start, how many, and that they change no result."""

import os
import signal
import sys
import time
from contextlib import closing, contextmanager

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from threadpoolctl import threadpool_limits

import factorcli
from factorcli.analyses.common.tuning import CrossValidation
from factorcli.core.pricing.sdf.estimators import build_portfolios
from factorcli.core.pricing.tuning import Search
from factorcli.errors import MethodError
from factorcli.parallel import automatic, memory
from factorcli.parallel.automatic import usable_cores, workers_repaid
from factorcli.parallel.chunks import run_chunk
from factorcli.parallel.snapshot import Snapshot
from factorcli.parallel.tasks import open_runner
from factorcli.parallel.worker import Worker
from tests.support import ROOT, SAMPLE

RETURNS = SAMPLE / "returns.csv"
FACTORS = ("--factors", SAMPLE / "factors.csv")
JOBS = {
    "backtest": ("portfolio-risk", RETURNS, "--backtest", "--step", 30),
    "all pairs": ("two-sample", RETURNS, "--all-pairs", "--rank", 3),
    "risk-premia": ("risk-premia", RETURNS, *FACTORS, "--draws", 2),
    "sdf": ("sdf", RETURNS, *FACTORS, "--draws", 2),
    "test-new-factor": ("test-new-factor", "--config", ROOT / "configs" / "test-new-factor.yaml", "--draws", 2),
    "batch": ("run", ROOT / "configs" / "batch.yaml"),
}


@pytest.fixture
def eager(monkeypatch):
    """Two cores, and any work repays a worker."""
    monkeypatch.setattr(automatic, "usable_cores", lambda: 2)
    monkeypatch.setattr(automatic, "workers_repaid", lambda *pace: 1)


@contextmanager
def handing_over_after(n_kept):
    """In place of the pace: run `n_kept` chunks here, and the rest on a copy of what they share, as a worker would."""
    handed = []

    def run(self, chunks, shared):
        copy = Snapshot(shared)
        copy.buffers = [buffer.copy() for buffer in copy.buffers]
        theirs = copy.restore()
        handed.extend(chunks[n_kept:])
        return (chunk(shared if place < n_kept else theirs) for place, chunk in enumerate(chunks))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(automatic.AutomaticWorkers, "run", run)
        yield
    assert handed


def stored(cli, job, folder, *flags):
    finished = cli(*JOBS[job], "--out", folder, "--quiet", *flags)
    assert finished.status == 0, finished.err
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_workers_are_repaid_only_by_long_work():
    assert workers_repaid(0, 0.1, 1, 64) == 0  # The first task, with its imports, is no guide.
    assert workers_repaid(0, 0.5, 32, 64) == 0  # One second in all.
    assert workers_repaid(0, 0.5, 4, 64) == 3  # Eight seconds in all.
    assert workers_repaid(0, 0.3, 0, 4) == 0
    assert workers_repaid(0, 0.3, 0, 64) == 1  # Nineteen seconds at least, but of unknown memory.
    assert workers_repaid(0, 5, 0, 64) == 2  # No task has ended, so only the time spent is known.
    assert workers_repaid(0, 60, 0, 2) == 1  # Only one task is left to give.
    assert workers_repaid(0, 60, 1, 2) == 0
    assert workers_repaid(3, 0.01, 1, 10) == 1  # A short list, after others.


@pytest.mark.parametrize(
    ("variable", "value", "cores"),
    [("SLURM_CPUS_PER_TASK", "3", 3), ("SLURM_CPUS_ON_NODE", "4", 4), ("SLURM_CPUS_PER_TASK", "16", 8)],
)
def test_slurm_can_only_lower_the_cores(monkeypatch, variable, value, cores):
    monkeypatch.setattr("joblib.cpu_count", lambda: 8)
    monkeypatch.setattr(os, "environ", {variable: value})
    assert usable_cores() == cores


def test_affinity_limits_the_cores(monkeypatch):
    monkeypatch.delenv("LOKY_MAX_CPU_COUNT")
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: {0})
    assert usable_cores() == 1


def test_no_worker_starts_without_the_memory_for_it(eager, monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 10**6)
    with open_runner("auto") as runner:
        runner.map(lambda shared, item: time.sleep(0.1), None, range(3), "")
    assert runner.automatic.workers == []


def test_python_starts_no_workers_unasked_and_a_batchs_jobs_have_none(cli, monkeypatch, tmp_path):
    made, make = [], automatic.AutomaticWorkers
    monkeypatch.setattr(automatic, "AutomaticWorkers", lambda: made.append(make()) or made[-1])
    for settings in ({}, {"jobs": None}):
        factorcli.inspect(RETURNS, **settings)
    assert not made
    factorcli.inspect(RETURNS, jobs="auto")
    cli("inspect", RETURNS)
    assert len(made) == 2
    (tmp_path / "grid.yaml").write_text(f"command: estimate\npanel: {RETURNS}\ngrid: {{rank: [1, 2]}}")
    assert cli("run", tmp_path / "grid.yaml").status == 0
    assert len(made) == 3


def place_and_process(shared, item):
    """The parent's first task lasts until a worker has begun one, so both take part however slow the machine is."""
    parent, marker, fate = shared
    if os.getpid() != parent:
        marker.touch()
        if fate == "killed":
            os.kill(os.getpid(), signal.SIGKILL)
    deadline = time.monotonic() + 120
    while not marker.exists() and time.monotonic() < deadline:
        time.sleep(0.02)
    if fate == "refused" and item >= 1:
        raise MethodError(f"cannot do {item}")
    return item, os.getpid()


def test_a_worker_joins_in_and_its_failures_are_those_of_one_process(eager, tmp_path):
    with open_runner("auto") as runner:

        def run(fate):
            return zip(*runner.map(place_and_process, (os.getpid(), tmp_path / fate, fate), range(6), ""), strict=True)

        places, processes = run("well")
        assert places == tuple(range(6))
        assert len(set(processes)) == 2
        with pytest.raises(MethodError, match="cannot do 1"):
            run("refused")
        places, processes = run("killed")
        assert (places, set(processes)) == (tuple(range(6)), {os.getpid()})


def until_three_processes_have_begun(folder, item):
    (folder / str(os.getpid())).touch()
    deadline = time.monotonic() + 120
    while len(list(folder.iterdir())) < 3 and time.monotonic() < deadline:
        time.sleep(0.02)
    return os.getpid()


@pytest.mark.slow
def test_workers_are_added_while_others_are_busy_up_to_the_cores(monkeypatch, tmp_path):
    monkeypatch.setattr(automatic, "usable_cores", lambda: 3)
    with open_runner("auto") as runner:
        assert len(set(runner.map(until_three_processes_have_begun, tmp_path, range(20), ""))) == 3
    assert len(runner.automatic.workers) == 2


@pytest.mark.parametrize("job", ["backtest", "all pairs", "test-new-factor"])
def test_results_do_not_depend_on_where_the_hand_over_falls(cli, tmp_path, job):
    expected = stored(cli, job, tmp_path / "alone", "--jobs", 1)
    for n_kept in (0, 2):
        with handing_over_after(n_kept):
            assert stored(cli, job, tmp_path / str(n_kept)) == expected


@pytest.mark.slow
@pytest.mark.parametrize("job", JOBS)
def test_results_do_not_depend_on_workers_while_blas_has_several_threads(cli, tmp_path, eager, job):
    with threadpool_limits(limits=2):
        expected = stored(cli, job, tmp_path / "alone", "--jobs", 1)
        assert stored(cli, job, tmp_path / "three", "--jobs", 3) == expected
        with handing_over_after(1):
            assert stored(cli, job, tmp_path / "handed") == expected
        assert stored(cli, job, tmp_path / "auto") == expected


def smallest_singular_value(matrix, columns):
    return np.linalg.svd(matrix[:, :columns], compute_uv=False)[-1]


def test_tasks_do_not_depend_on_the_blas_threads():
    matrix = np.random.default_rng(0).standard_normal((600, 300))
    found = []
    for threads in (1, 2):
        with threadpool_limits(limits=threads), open_runner("auto") as runner:
            found.append(runner.map(smallest_singular_value, matrix, [200, 250, 300], ""))
    assert found[0] == found[1]


@given(st.sampled_from("CF"), st.slices(40), st.slices(30), st.booleans())
def test_a_view_is_sent_with_its_strides(order, rows, columns, transposed):
    dates = np.arange(40).astype("M8[D]")[rows]
    assert np.array_equal(Snapshot(dates).restore(), dates)
    view = np.array(np.random.default_rng(0).standard_normal((40, 30)), order=order)[rows, columns]
    view = view.T if transposed else view
    restored = Snapshot(view).restore()
    assert np.array_equal(restored, view)
    assert restored.sum(axis=0).tobytes() == view.sum(axis=0).tobytes()
    assert view.flags.forc or restored.strides == view.strides


def test_a_worker_tunes_risk_premia_and_sdfs_without_importing_pandas():
    with closing(Worker()) as worker:
        snapshot = Snapshot((CrossValidation, Search.score_fold, build_portfolios, run_chunk))
        assert worker.run(lambda shared: ["pandas" in sys.modules], snapshot) == [False]
