"""Jobs that read one another's tables."""

import json

import pytest

from tests.running.helpers import differences, statuses

CHAIN = """\
out: results
analyses:
  - {name: count, command: select-rank, panel: {job: fit, table: factors}, max_rank: 1}
  - {name: fit, command: estimate, panel: results/drawn/panel.csv, rank: 3, intervals: false}
  - {name: drawn, command: simulate, design: fyz, n_assets: 20, n_periods: 60}
  - {name: seen, command: inspect, panel: {job: drawn, table: true_factors, units: percent}}
  - {name: apart, command: inspect, panel: panel.csv}
"""
ALL = ["count", "fit", "drawn", "seen", "apart"]


def summaries(finished):
    return {row["job"]: row["summary"] for row in finished.report["results"]}


def test_a_chain_gives_what_its_commands_give_in_turn(run, cli, study):
    assert list(statuses(run(CHAIN)).items()) == [(name, "done") for name in ALL]
    cli("simulate", "fyz", "--n-assets", 20, "--n-periods", 60, "--out", "a")
    cli("estimate", "a/panel.csv", "--rank", 3, "--no-intervals", "--out", "b")
    alone = cli("select-rank", "b/factors.csv", "--max-rank", 1, "--json").report
    assert json.loads((study / "results/count/report.json").read_text())["results"] == alone["results"]
    assert json.loads((study / "results/seen/report.json").read_text())["inputs"][0]["read"]["units"] == "percent"
    assert differences(cli, "results") == []


def test_a_change_runs_again_whatever_follows_from_it(run, cli):
    def rerun(text):
        return [job for job, status in statuses(run(text)).items() if status != "skipped"]

    run(CHAIN)
    assert rerun(CHAIN) == []
    assert rerun(CHAIN.replace("rank: 3", "rank: 4")) == ["count", "fit"]
    assert rerun(CHAIN.replace("fyz", "fyz, seed: 1")) == ALL[:4]
    assert differences(cli, "results") == []


@pytest.mark.slow
def test_the_numbers_are_the_same_wherever_and_however_the_batch_is_stored(run, cli, study):
    expected = summaries(run(CHAIN, "--set", "out="))
    assert sorted(path.name for path in study.iterdir()) == ["c.yaml", "panel.csv"]
    for form in ("parquet", "latex"):
        assert summaries(run(CHAIN, "--out", form, "--format", form)) == expected
    assert not (study / "results").exists()
    assert differences(cli, (study / "parquet").rename(study / "moved")) == []


def test_a_failed_job_fails_those_that_need_it_and_its_old_table_is_not_read(run):
    run(CHAIN)
    finished = run(CHAIN.replace("fyz", "nonesuch"))
    assert statuses(finished) == {**dict.fromkeys(ALL, "failed"), "apart": "skipped"}
    assert finished.status == 2
    assert "fit: It needs job drawn, which failed" in finished.err
    assert "count: It needs job fit, which failed" in finished.err


def test_a_table_that_the_job_did_not_write_is_not_read(run, study):
    (study / "results/fit").mkdir(parents=True)
    (study / "results/fit/factor.csv").write_bytes((study / "panel.csv").read_bytes())
    finished = run(CHAIN.replace("table: factors", "table: factor"))
    assert finished.status == 2
    assert "count: Job fit wrote no table factor.csv. Did you mean 'factors'?" in finished.err


def test_a_job_that_checks_the_batch_runs_last(run):
    text = "out: results\nanalyses: [{command: check, report: results}, {command: inspect, panel: panel.csv}]"
    assert summaries(run(text))["check"]["n_reports"] == 1


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("job: fit", "job: fitt", "which is not a job here. Did you mean 'fit'?"),
        ("job: fit", "job: count", "count reads count"),
        ("results/drawn/panel.csv", "results/count/scree.csv", "count reads fit reads count"),
        (", table: factors", "", "line 3: another job's table is named by 'job' and 'table'"),
        ("units: percent", "unit: percent", "line 6: There is no setting 'unit'"),
    ],
)
def test_a_broken_chain_is_refused_before_anything_runs(run, study, old, new, expected):
    finished = run(CHAIN.replace(old, new))
    assert finished.status == 2
    assert expected in finished.err
    assert not (study / "results").exists()


def test_one_command_has_no_other_job(cli):
    finished = cli("inspect", "--set", "panel={job: a, table: b}")
    assert finished.status == 2
    assert "which only a batch has" in finished.err
