import json

import pytest

from factorcli.inputs.panels import recording
from factorcli.running import execute
from tests.running.helpers import statuses

BATCH = """\
panel: panel.csv
out: results
analyses:
  - name: count
    command: select-rank
  - command: estimate
    grid:
      rank: [1, 2]
      demean: [true, false]
"""
GRID = [f"estimate/rank-{rank}_demean-{demean}" for rank in (1, 2) for demean in ("true", "false")]


def test_each_job_gets_what_its_own_command_gives(run, cli, study):
    assert statuses(run(BATCH)) == dict.fromkeys(["count", *GRID], "done")
    alone = cli("estimate", "panel.csv", "--rank", "2", "--no-demean", "--json").report
    stored = json.loads((study / "results" / GRID[3] / "report.json").read_text())
    assert (stored["results"], stored["settings"]) == (alone["results"], alone["settings"])


def test_a_shared_input_is_read_once(run, monkeypatch):
    opened, open_table = [], recording.open_table
    monkeypatch.setattr(recording, "open_table", lambda *a, **k: opened.append(a[0].path) or open_table(*a, **k))
    assert run(BATCH).status == 0
    assert opened == ["panel.csv"]


def test_a_second_run_repeats_only_what_changed(run, study, monkeypatch):
    def rerun(*arguments):
        return [job for job, status in statuses(run(*arguments)).items() if status != "skipped"]

    run(BATCH)
    assert rerun(BATCH) == []
    assert rerun(BATCH, "--set", "criterion=er") == rerun(BATCH) == ["count"]
    (study / "results" / GRID[1] / "loadings.csv").unlink()
    assert rerun(BATCH) == [GRID[1]]
    assert len(rerun(BATCH, "--force")) == 5
    (study / "panel.csv").write_text((study / "panel.csv").read_text().replace("A0", "B0"))
    assert len(rerun(BATCH)) == 5
    monkeypatch.setattr(execute, "__version__", "99.0")
    assert len(rerun(BATCH)) == 5
    assert len(rerun(BATCH, "--format", "parquet")) == 5


def test_skipping_does_not_depend_on_the_working_directory(run, cli, study, monkeypatch):
    run(BATCH)
    monkeypatch.chdir(study.parent)
    assert set(statuses(cli("run", study / "c.yaml", "--json")).values()) == {"skipped"}


def test_a_renamed_input_is_run_again_so_that_its_report_can_be_checked(run, cli, study):
    text = "panel: panel.csv\nout: results\nanalyses: [{command: select-rank}]"
    run(text)
    (study / "panel.csv").rename(study / "renamed.csv")
    assert statuses(run(text.replace("panel.csv", "renamed.csv"))) == {"select-rank": "done"}
    assert cli("check", "results").status == 0


def test_a_grid_makes_no_folder_that_ends_in_a_dot(run, study):
    (study / "panel.csv").write_text((study / "panel.csv").read_text().replace("A0", "Inc."))
    assert statuses(run("panel: panel.csv\ncommand: inspect\ngrid: {exclude: [Inc.]}")) == {
        "inspect/exclude-Inc": "done"
    }


def test_a_failed_job_loses_no_other_and_sets_the_status(run, study):
    finished = run("panel: panel.csv\nout: results\ncommand: estimate\ngrid: {rank: [1, 500, 2]}")
    assert finished.status == 4
    assert list(statuses(finished).values()) == ["done", "failed", "done"]
    assert "estimate/rank-500: --rank 500 is too large" in finished.err
    assert (study / "results/estimate/rank-2/report.json").is_file()


def test_a_skipped_job_still_fails_its_check(run):
    text = "command: two-sample\npanel: panel.csv\nrank: 2\nagainst: A0\nout: results\nfail_on_reject: true"
    first, second = run(text), run(text)
    assert (first.status, second.status) == (5, 5)
    assert first.out == second.out


@pytest.mark.parametrize(
    ("ending", "expected"),
    [
        (
            "  - command: estimate\n    name: x\n    rnak: 2",
            "line 12: There is no setting 'rnak'. Did you mean 'rank'?",
        ),
        ("  - command: estimat", "line 10: There is no command 'estimat'"),
        ("  - command: select-rank\n    name: count", "two jobs are called 'count'"),
        ("  - command: select-rank\n    name: ../up", "line 11: a name becomes a folder"),
        ("  - command: select-rank\n    grid: {max_rank: [1, x]}", "line 11: 'max_rank' must be a whole number"),
        ("  - command: select-rank\n    out: elsewhere", "line 11: 'out' is one setting for the whole batch"),
        ("  - command: select-rank\n    name: aux", "line 11: Windows cannot store a folder called 'aux'"),
        ("  - command: select-rank\n    name: Com1.old", "Windows cannot store"),
        ("  - command: select-rank\n    name: a.", "Windows cannot store"),
        ("  - command: select-rank\n    name: 'a '", "Windows cannot store"),
        (f"  - command: select-rank\n    name: {'é' * 128}", "too long for a folder"),
        ("  - name: x", "line 10: the analysis is not named"),
        ("at: 2002-01", "line 10: no analysis here has a setting 'at'"),
    ],
)
def test_the_whole_config_is_checked_before_anything_runs(run, study, ending, expected):
    finished = run(BATCH + ending)
    assert finished.status == 2
    assert expected in finished.err
    assert not (study / "results").exists()


def test_workers_store_the_same_bytes(run, study):
    run(BATCH, "--out", "serial")
    run(BATCH, "--out", "parallel", "--jobs", "2")
    for job in ("count", *GRID):
        assert (study / "serial" / job / "report.json").read_bytes() == (
            study / "parallel" / job / "report.json"
        ).read_bytes()


def test_init_overwrites_nothing(cli, study):
    assert cli("init", "new").status == cli("init", "new").status == 0
    (study / "new/configs/estimate.yaml").write_text("mine")
    finished = cli("init", "new")
    assert finished.status == 2
    assert (study / "new/configs/estimate.yaml").read_text() == "mine"


def test_a_warning_that_a_grid_of_panels_shares_is_shown_once(run, study):
    lines = (study / "panel.csv").read_text().splitlines(keepends=True)
    (study / "other.csv").write_text("".join(lines))
    (study / "late.csv").write_text("".join([lines[0], *lines[4:]]))
    grid = "grid:\n  panel: [panel.csv, other.csv]\n"
    name = lines[0].split(",")[1]
    finished = run(f"command: test-factor\nout: results\nrank: 1\nfactors: late.csv\nfactor: {name}\n{grid}")
    assert finished.err.count("Left out 3 periods") == 1
    assert "other: periods_unmatched, as for test-factor/panel-panel." in finished.err
    reports = [json.loads(path.read_text()) for path in (study / "results").rglob("report.json")]
    assert sum(notice["code"] == "periods_unmatched" for report in reports for notice in report["warnings"]) == 2
