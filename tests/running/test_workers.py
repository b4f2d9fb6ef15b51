"""A batch on local workers and on a cluster: the right file, and no work lost."""

import os
import signal
import subprocess
import sys

import pytest

from factorcli.running import workers
from factorcli.running.job import computed_alone
from tests.parallel.clusters import cluster
from tests.running.helpers import differences, statuses
from tests.running.test_chains import CHAIN
from tests.support import SAMPLE

GRID = "panel: panel.csv\ncommand: estimate\ngrid: {rank: [1, 2, 3, 4]}"


def stored_bytes(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.*") if path.is_file()}


def dies_once_at_1_and_always_at_3(inputs, job):
    marker = job.settings.out.parent.parent.with_name("died")
    if job.settings.rank == 3 or (job.settings.rank == 1 and not marker.exists()):
        marker.touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return computed_alone(inputs, job)


@pytest.mark.slow
def test_a_killed_worker_costs_only_the_job_that_keeps_killing_it(run, cli, monkeypatch):
    monkeypatch.setattr(workers, "computed_alone", dies_once_at_1_and_always_at_3)
    finished = run(GRID, "--out", "results", "--jobs", "2")
    assert list(statuses(finished).values()) == ["done", "done", "failed", "done"]
    assert finished.status == 4
    assert "estimate/rank-3: Its worker was killed" in finished.err
    assert cli("check", "results", "--json").report["summary"]["n_reports"] == 3


def test_a_worker_with_another_file_at_the_same_path_fails_its_job(run, study, monkeypatch):
    """The cluster is this process, whose file changes once the client has hashed it."""

    class Elsewhere:
        def run(self, chunks, shared, *, survive_crashes):
            (study / "panel.csv").write_text((study / "panel.csv").read_text().replace("A0", "B0"))
            yield chunks[0](shared)
            (study / "panel.csv").unlink()
            yield from (chunk(shared) for chunk in chunks[1:])

    monkeypatch.setattr("factorcli.parallel.cluster.Cluster", lambda *arguments: Elsewhere())
    finished = run(GRID, "--out", "results", "--scheduler", "unused")
    assert finished.status == 3
    assert f"rank-1: The Dask worker has another file at {study / 'panel.csv'}" in finished.err
    assert f"rank-2: The Dask worker cannot read {study / 'panel.csv'}" in finished.err
    assert not list(study.rglob("report.json"))


@pytest.mark.slow
def test_workers_anywhere_read_this_directorys_files(run, cli, study, tmp_path):
    (tmp_path / "elsewhere").mkdir()
    (tmp_path / "elsewhere" / "panel.csv").write_bytes((SAMPLE / "returns.csv").read_bytes())
    with cluster(tmp_path, 1, tmp_path / "elsewhere") as (address, _):
        for text in (GRID, CHAIN):
            run(text, "--out", "results")
            expected = stored_bytes(study / "results")
            for flags in (("--scheduler", address), ("--jobs", "2")):
                assert set(statuses(run(text, "--out", "results", "--force", *flags)).values()) == {"done"}
                assert stored_bytes(study / "results") == expected
        assert set(statuses(run(CHAIN, "--set", "out=", "--scheduler", address)).values()) == {"done"}
    assert differences(cli, "results") == []


@pytest.mark.slow
def test_a_lost_scheduler_is_one_message(tmp_path):
    with cluster(tmp_path, 1, tmp_path) as (address, scheduler):
        code = (
            "import sys, time; from factorcli.parallel.tasks import open_runner; import factorcli\n"
            "try:\n"
            f"    with open_runner(scheduler={address!r}) as runner:\n"
            "        for _ in runner.each(lambda shared, item: time.sleep(1), None, range(60), ''): print(flush=True)\n"
            "except factorcli.UsageError as error:\n"
            "    sys.exit(str(error))"
        )
        with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as client:
            client.stdout.readline()
            scheduler.kill()
            errors = client.communicate(timeout=120)[1].decode()
    assert errors.startswith(f"The scheduler at {address} was lost"), errors
    assert errors.count("\n") == 1
