import shutil

import pandas as pd
import pytest

from tests.running.helpers import differences, edit


@pytest.fixture
def stored(cli, study):
    assert cli("estimate", "panel.csv", "--out", "results").status == 0
    return study / "results" / "report.json"


@pytest.mark.parametrize("form", ["csv", "parquet", "latex"])
def test_a_report_reproduces_from_anywhere_after_its_study_has_moved(cli, study, tmp_path, monkeypatch, form):
    cli("estimate", study / "panel.csv", "--out", "results", "--format", form)
    monkeypatch.chdir(tmp_path)
    study.rename(tmp_path / "moved")
    assert differences(cli, "moved/results") == []


def test_a_report_from_standard_output_reproduces(cli, study, tmp_path, monkeypatch):
    (study / "kept").mkdir()
    (study / "kept" / "r.json").write_text(cli("select-rank", "panel.csv", "--json").out)
    monkeypatch.chdir(tmp_path)
    assert differences(cli, "study/kept/r.json") == []


def test_a_changed_number_is_listed_unless_within_the_tolerance(cli, stored):
    edit(stored, lambda report: report["results"][1].update(eigenvalue=report["results"][1]["eigenvalue"] * 1.0001))
    assert differences(cli, stored) == ["results[1].eigenvalue"]
    assert differences(cli, stored, "--tolerance", "0.001") == []


def test_a_changed_or_lost_table_is_listed(cli, stored):
    loadings = pd.read_csv(stored.with_name("loadings.csv"))
    loadings.loc[4, "F2"] *= 1.01
    loadings.to_csv(stored.with_name("loadings.csv"), index=False)
    stored.with_name("factors.csv").unlink()
    assert differences(cli, stored) == ["factors.csv", "loadings.csv, column F2, row 5"]


def test_a_copied_study_is_checked_against_its_own_input(cli, stored, study, tmp_path):
    copy = shutil.copytree(study, tmp_path / "copy")
    (copy / "panel.csv").write_text((copy / "panel.csv").read_text() + "\n")
    assert differences(cli, copy / "results") == [f"sha256 of {copy / 'panel.csv'}"]


def test_a_lost_input_is_named_and_can_be_pointed_to(cli, stored, study, tmp_path):
    (tmp_path / "archive").mkdir()
    (study / "panel.csv").rename(tmp_path / "archive" / "panel.csv")
    finished = cli("check", stored)
    assert finished.status == 3
    assert "--inputs DIR" in finished.err
    assert differences(cli, stored, "--inputs", tmp_path / "archive") == []


def test_a_report_of_a_later_format_is_refused(cli, stored):
    edit(stored, lambda report: report.update(schema_version=2))
    finished = cli("check", stored)
    assert finished.status == 3
    assert "Upgrade factorcli" in finished.err


def test_a_folder_of_reports_is_checked_whole(cli, study):
    for rank in (1, 2):
        cli("estimate", "panel.csv", "--rank", rank, "--out", f"batch/rank-{rank}")
    assert cli("check", "batch", "--json").report["summary"]["n_reports"] == 2
    edit(study / "batch/rank-2/report.json", lambda report: report["summary"].update(variance_share=0.1))
    assert differences(cli, "batch") == ["summary.variance_share"]
