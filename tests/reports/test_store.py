"""A result appears whole or not at all, and nobody else's file is lost."""

import errno
import itertools
import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest

from factorcli.errors import UsageError
from factorcli.reports import store as storing
from factorcli.reports.sharing import make_within
from factorcli.reports.store import store
from tests.reports.made import made_report

KILLED_AT_EACH_RENAME = """
import os, pathlib, sys
from factorcli.reports.store import store
from tests.reports.made import made_report

for survived in range(20):
    folder = pathlib.Path(sys.argv[1], f"{survived:02d}")
    store(made_report(1, "shared", "old"), folder)
    if (child := os.fork()) == 0:
        replace, left = os.replace, iter(range(survived))
        os.replace = lambda *paths: os.kill(os.getpid(), 9) if next(left, None) is None else replace(*paths)
        store(made_report(2, "shared", "new"), folder)
        os._exit(0)
    if os.waitpid(child, 0)[1] == 0:
        break
"""


def contents(folder):
    files = [path for path in folder.rglob("*") if path.is_file() and path.name != ".factorcli.lock"]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def values_in(folder):
    """The values in report.json and in every table that it names."""
    report = json.loads((folder / "report.json").read_text())
    return {
        report["results"][0]["value"],
        *(pd.read_csv(folder / name)["value"][0] for name in report["tables"].values()),
    }


def test_a_new_result_replaces_the_old_and_leaves_other_files(tmp_path):
    (tmp_path / "notes.csv").write_text("mine")
    store(made_report(1, "shared", "old"), tmp_path)
    store(made_report(2, "shared", "new"), tmp_path)
    assert set(contents(tmp_path)) == {"notes.csv", "report.json", "results.csv", "shared.csv", "new.csv"}
    assert values_in(tmp_path) == {2}


@pytest.mark.parametrize("name", ["shared.csv", "report.json"])
def test_someone_elses_file_is_never_overwritten(tmp_path, name):
    (tmp_path / name).write_text("{}")
    with pytest.raises(UsageError, match=f"{name} is not part of a result"):
        store(made_report(1, "shared"), tmp_path)
    assert contents(tmp_path) == {name: b"{}"}


def test_edited_tables_are_kept(tmp_path):
    store(made_report(1, "shared", "old"), tmp_path)
    for name in ("shared.csv", "old.csv"):
        (tmp_path / name).write_text("my notes")
    report = store(made_report(2, "shared"), tmp_path)
    assert contents(tmp_path)["shared.edited-1.csv"] == contents(tmp_path)["old.csv"] == b"my notes"
    assert [warning.code for warning in report.warnings] == ["edited_file_kept"]


def test_an_earlier_table_that_is_now_an_input_stays(tmp_path):
    store(made_report(1, "old"), tmp_path)
    with pytest.raises(UsageError, match="is an input of this run"):
        store(made_report(2, "old", inputs=[tmp_path / "old.csv"]), tmp_path)
    store(made_report(2, inputs=[tmp_path / "old.csv"]), tmp_path)
    assert (tmp_path / "old.csv").is_file()


def test_a_full_disk_leaves_the_earlier_result(tmp_path, monkeypatch):
    store(made_report(1, "shared"), tmp_path)
    before = contents(tmp_path)
    monkeypatch.setattr(storing, "write_csv", lambda table, path: Path("/dev/full").write_text("x"))
    with pytest.raises(UsageError, match="No space left"):
        store(made_report(2, "shared"), tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("failing", range(5))
def test_a_failed_rename_is_rolled_back(tmp_path, monkeypatch, failing):
    store(made_report(1, "shared", "old"), tmp_path)
    before, replace, calls = contents(tmp_path), os.replace, itertools.count()

    def faulty(*paths):
        if next(calls) == failing:
            raise OSError(errno.EIO, "Input/output error")
        replace(*paths)

    monkeypatch.setattr(os, "replace", faulty)
    with pytest.raises(UsageError, match="Input/output error"):
        store(made_report(2, "shared", "new"), tmp_path)
    assert contents(tmp_path) == before


def test_a_process_killed_at_any_step_leaves_the_earlier_result(tmp_path):
    subprocess.run([sys.executable, "-W", "ignore", "-c", KILLED_AT_EACH_RENAME, tmp_path], check=True, timeout=120)
    *killed, finished = sorted(tmp_path.iterdir())
    assert len(killed) == 5
    assert values_in(finished) == {2}
    for folder in killed:
        assert values_in(folder) == {1}
        store(made_report(3, "shared"), folder)
        assert set(contents(folder)) == {"report.json", "results.csv", "shared.csv"}
        assert values_in(folder) == {3}


def test_runs_into_one_folder_take_turns(tmp_path):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda value: store(made_report(value, "shared", f"own{value}"), tmp_path), range(8)))
    (value,) = values_in(tmp_path)
    assert set(contents(tmp_path)) == {"report.json", "results.csv", "shared.csv", f"own{value}.csv"}


def refuse_to_replace(monkeypatch, refused):
    """As Windows does for a file that is open in Excel."""
    replace = os.replace

    def guarded(source, target):
        if refused(Path(target).name):
            raise PermissionError(errno.EACCES, "Access is denied", str(source), None, str(target))
        replace(source, target)

    monkeypatch.setattr(os, "replace", guarded)


@pytest.mark.parametrize("name", ["a.csv", "results.csv", "z.csv", "report.json"])
def test_a_file_that_cannot_be_replaced_is_named_and_nothing_changes(tmp_path, monkeypatch, name):
    store(made_report(1, "a", "b", "z"), tmp_path)
    (tmp_path / "b.csv").write_text("my notes")
    before = contents(tmp_path)
    refuse_to_replace(monkeypatch, name.__eq__)
    with pytest.raises(UsageError) as raised:
        store(made_report(2, "a", "b", "new", "z"), tmp_path)
    assert str(raised.value).startswith(f"{tmp_path / name} could not be written: Access is denied.")
    assert "intact. Close any program" in str(raised.value)
    assert contents(tmp_path) == before


def test_a_rollback_that_fails_says_so_and_the_next_run_mends_it(tmp_path, monkeypatch):
    store(made_report(1, "a", "z"), tmp_path)
    seen = []
    with monkeypatch.context() as patch:
        refuse_to_replace(
            patch, lambda name: seen.append(name) or name == "z.csv" or (name, seen.count(name)) == ("a.csv", 2)
        )
        with pytest.raises(UsageError, match="new and old tables mixed"):
            store(made_report(2, "a", "z"), tmp_path)
    assert values_in(tmp_path) == {1}
    assert pd.read_csv(tmp_path / "results.csv")["value"][0] == 1
    store(made_report(3, "a", "z"), tmp_path)
    assert set(contents(tmp_path)) == {"report.json", "results.csv", "a.csv", "z.csv"}
    assert values_in(tmp_path) == {3}


@pytest.mark.parametrize(("mode", "expected"), [(0o755, 0o755), (0o775, 0o775), (0o777, 0o777), (0o1777, 0o755)])
def test_folders_within_a_shared_one_are_shared_alike(tmp_path, mode, expected):
    tmp_path.chmod(mode)
    umask = os.umask(0o022)
    try:
        make_within(tmp_path, tmp_path / "job" / "figures")
    finally:
        os.umask(umask)
    assert (tmp_path / "job" / "figures").stat().st_mode & 0o777 == expected


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can act as a second user")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("lock_mode", [None, 0o644], ids=["our lock", "the first release's lock"])
def test_a_second_user_can_replace_a_result_in_a_shared_folder(lock_mode):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        folder.chmod(0o777)
        store(made_report(1, "shared"), folder)
        if lock_mode:
            (folder / ".factorcli.lock").chmod(lock_mode)
        second = multiprocessing.get_context("fork").Process(target=store_as_nobody, args=(folder,))
        second.start()
        second.join(60)
        assert values_in(folder) == {2}


def store_as_nobody(folder):
    os.setuid(65534)
    store(made_report(2, "shared"), folder)
