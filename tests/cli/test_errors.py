import pytest

from factorcli.analyses.latent import select_rank
from tests.support import SAMPLE, Finished

RETURNS = SAMPLE / "returns.csv"


@pytest.mark.parametrize(
    ("arguments", "status", "expected"),
    [
        (["estimat", RETURNS], 2, "estimate"),
        (["estimate", RETURNS, "--rnak", "3"], 2, "--rank"),
        (["estimate", RETURNS, "--rank", "three"], 2, "--rank must be a whole number of at least 1 or 'auto'"),
        (["estimate", RETURNS, "--significance", "5"], 2, "above 0 and below 1"),
        (["estimate", RETURNS, "--set", "rnak=3"], 2, "Did you mean 'rank'?"),
        (["estimate", RETURNS, "--set", "rank"], 2, "KEY=VALUE"),
        (["estimate", RETURNS, "--demean", "--no-demean"], 2, "not both"),
        (["estimate", RETURNS, "--html"], 2, "--out DIR"),
        (["estimate", RETURNS, "--out", RETURNS], 2, "is a file"),
        (["estimate", "--config", "absent.yaml"], 2, "absent.yaml"),
        (["estimate", RETURNS, "--start", "2010-02", "--end", "2009"], 2, "is after --end"),
        (["test-break", RETURNS, "--before", "2010-02:2009-01", "--after", "2011:2012"], 2, "ends before it starts"),
        (["test-break", RETURNS, "--at", "2014-13"], 2, "--at is not in the calendar"),
        (["estimate", "configs/estimate.yaml"], 2, "--config configs/estimate.yaml"),
        (["estimate"], 2, "No panel was given"),
        (["estimate", SAMPLE / "retruns.csv"], 3, "returns.csv"),
        (["two-sample", RETURNS, "--against", "XADAA"], 3, "Did you mean 'XADA'?"),
        (["estimate", RETURNS, "--start", "2050-01"], 3, "2023-12"),
        (["estimate", RETURNS, "--rank", "120"], 4, "at most 119"),
        (["simulate", "fzy"], 2, "Did you mean 'fyz'?"),
        (["simulate", "fyz", "--parameter", "colour=2"], 2, "no parameter 'colour'"),
        (["replicate", "calibration"], 2, "--panel FILE"),
        (["replicate", "all", "--panel", RETURNS], 2, "only to the study 'calibration'"),
        (["check", RETURNS], 3, "not a whole report"),
    ],
)
def test_a_mistake_gets_one_message_and_its_status(cli, arguments, status, expected):
    finished = cli(*arguments)
    assert (finished.status, finished.out) == (status, "")
    assert finished.err.startswith("Error: ")
    assert finished.err.count("\n") == 1
    assert expected in finished.err


def test_files_with_no_period_in_common(cli, tmp_path):
    (tmp_path / "old.csv").write_text("date,F\n1950-01,0.01\n1950-02,0.02\n1950-03,-0.01\n")
    finished = cli("risk-premia", RETURNS, "--factors", tmp_path / "old.csv")
    assert finished.status == 3
    assert "1950-03" in finished.err
    assert "2004-01" in finished.err


def test_only_a_bug_shows_a_traceback(cli, monkeypatch):
    monkeypatch.setattr(select_rank, "run", lambda settings, context: 1 / 0)
    finished = cli("select-rank", RETURNS)
    assert finished.status == 1
    assert "Traceback" in finished.err


def test_fail_on_reject_still_writes_the_result(cli, tmp_path):
    finished = cli("test-break", RETURNS, "--at", "2014-01", "--rank", "3", "--fail-on-reject", "--out", tmp_path)
    assert finished.status == 5
    assert (tmp_path / "results.csv").is_file()


def test_a_quiet_run_is_silent_unless_its_check_fails(cli):
    quiet = ("test-break", RETURNS, "--at", "2014-01", "--rank", "3", "--quiet")
    assert cli(*quiet) == Finished(0, "", "")
    assert cli(*quiet, "--fail-on-reject").err.startswith("Check failed: Loadings on")


def test_a_flag_given_twice_says_which_value_is_used(cli):
    finished = cli("select-rank", RETURNS, "--max-rank", "4", "--max-rank", "5", "--json")
    assert finished.report["settings"]["max_rank"] == 5
    assert "the last, 5, is used" in finished.err
