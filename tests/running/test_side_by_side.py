"""`table`: stored runs side by side, by hand and as a job of a batch."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest

import factorcli
from factorcli.reports.store import paper_text
from tests.reports.shown import row_in_paper, row_on_screen
from tests.reports.typeset import complaints
from tests.running.helpers import edit, statuses
from tests.support import codes, monthly

MODELS = (["MKT"], ["MKT", "SMB"])
GRID = """
factors: factors.csv
out: out
analyses:
  - {command: table, format: paper}
  - name: alphas
    command: test-alpha
    inference: published
    grid:
      factor: [[MKT], [MKT, SMB]]
      panel: [small.csv, big.csv]
"""


@pytest.fixture(autouse=True)
def files(study):
    rng = np.random.default_rng(1)
    factors = rng.normal(0.005, 0.04, (120, 2))
    monthly(factors).set_axis(MODELS[1], axis=1).to_csv("factors.csv", index_label="date")
    for name, n_assets in (("small", 5), ("big", 6)):
        returns = factors @ rng.normal(1, 0.6, (2, n_assets)) + rng.normal(0, 0.02, (120, n_assets))
        monthly(returns).to_csv(f"{name}.csv", index_label="date")


def premia(out, factor=MODELS[1], **settings):
    return factorcli.test_model("big.csv", factors="factors.csv", factor=factor, out=out, **settings)


def test_a_grid_has_a_panel_for_each_file_and_a_column_for_each_model(run, study):
    assert run(GRID).status == 0
    report = factorcli.table("out/alphas")
    panels = report.described().panels
    assert [panel.title for panel in panels] == ["big", "small"]
    assert {column.heading for panel in panels for column in panel.columns} == {"MKT", "MKT, SMB"}
    for at, file in enumerate(("big.csv", "small.csv")):
        alone = [factorcli.test_alpha(file, factors="factors.csv", factor=one, inference="published") for one in MODELS]
        grs = [one.results.set_index("test").loc["grs"] for one in alone]
        headings = [column.heading for column in panels[at].columns]
        printed = dict(zip(headings, row_in_paper(report, "GRS statistic", at), strict=True))
        assert [printed["MKT"], printed["MKT, SMB"]] == [f"{row.statistic:.2f}" for row in grs]
        assert row_in_paper(report, "Assets", at) == [str(alone[0].summary["n_assets"])] * 2
        stacked = report.results.query("panel == @file and test == 'grs'").set_index("factor")["statistic"]
        assert list(stacked[["MKT", "MKT,SMB"]]) == [row.statistic for row in grs]
    assert complaints(study, [study / "out/table/paper.tex"]) == []


def test_statistics_alone_have_a_row_for_each_run():
    for name, factor in zip("ab", MODELS, strict=True):
        returns = monthly(np.random.default_rng(2).normal(0, 0.03, (120, 25)))
        last = factorcli.test_alpha(
            returns, factors="factors.csv", factor=factor, inference="published", out=f"r/{name}"
        )
    report = factorcli.table("r", row=["GRS*"])
    grs = last.results.set_index("test").loc["grs"]
    assert row_in_paper(report, "MKT, SMB") == [f"{grs.statistic:.2f}", f"{grs.p_value:.3f}"]
    assert factorcli.table("r").described().panels[0].keys == [("MKT",), ("MKT, SMB",)]
    assert factorcli.table("r", row="*").described().panels[0].n_rows == 25


def test_estimates_stand_over_their_t_ratios_and_a_row_that_a_run_lacks_is_blank():
    one, two = premia("runs/one", MODELS[0]).results, premia("runs/two").results
    report = factorcli.table("runs/one", "runs/two")
    assert row_in_paper(report, "MKT") == [f"{100 * rows.premium[0]:.2f}" for rows in (one, two)]
    assert row_in_paper(report, "SMB", below=1) == ["", f"({two.premium[1] / two.se[1]:.2f})"]
    assert list(report.results["job"]) == ["one", "two", "two"]
    assert list(report.results["setting_factor"]) == ["MKT", "MKT,SMB", "MKT,SMB"]
    assert list(report.tables["summaries"]["n_factors"]) == [1, 2]


def test_under_and_row_choose_what_is_printed():
    runs = [premia(f"runs/{lags}", lags=lags).results for lags in (10, 2)][::-1]
    report = factorcli.table("runs", under="Shanken", row=["SMB", "Month*"])
    (panel,) = report.described().panels
    assert [column.heading for column in panel.columns] == ["Lags 2", "Lags 10"]
    assert (panel.keys, [row.heading for row in panel.foot]) == ([("SMB",)], ["Months"])
    assert row_in_paper(report, "SMB", below=2) == [f"[{one.premium[1] / one.se_shanken[1]:.2f}]" for one in runs]
    assert "2 to 10 lags" in paper_text(report)
    assert "confidence set" not in paper_text(report)
    for wrong in ({"under": "Shankin"}, {"row": "SBM"}):
        with pytest.raises(factorcli.UsageError, match=r"Shanken|SMB"):
            factorcli.table("runs", **wrong)


def test_runs_that_are_no_grid_are_headed_by_one_setting_and_the_note_has_the_others():
    premia("runs/a", MODELS[0], weighting="gls")
    premia("runs/b", start="2002-01")
    report = factorcli.table("runs", label={"a": "CAPM"})
    assert [column.heading for column in report.described().panels[0].columns] == ["CAPM", "MKT, SMB"]
    assert row_on_screen(report, "From") == ["2000-01", "2002-01"]
    first, second = [text for text in report.described().note if text.startswith("For ")]
    assert first.startswith("For CAPM: ") and "by GLS" in first
    assert "by OLS" in second
    assert "The sample is" not in paper_text(report)


def test_one_file_under_two_paths_is_no_difference():
    shutil.copy("big.csv", "copy.csv")
    premia("runs/a", MODELS[0])
    factorcli.test_model("copy.csv", factors="factors.csv", factor=MODELS[1], out="runs/b")
    assert factorcli.table("runs").summary["differing"] == ["factor"]


def test_several_models_in_each_run_give_each_run_a_panel():
    for name in ("big", "small"):
        models = ["CAPM=MKT", "Two=MKT,SMB"]
        last = factorcli.test_alpha(f"{name}.csv", factors="factors.csv", model=models, out=f"runs/{name}")
    report = factorcli.table("runs")
    assert [panel.title for panel in report.described().panels] == ["big", "small"]
    assert row_in_paper(report, "Two", 1)[0] == f"{last.tables['models']['grs'][1]:.2f}"


def test_as_a_job_it_is_skipped_until_a_run_changes_and_survives_a_move(run, cli, study, monkeypatch):
    assert set(statuses(run(GRID)).values()) == {"done"}
    assert set(statuses(run(GRID)).values()) == {"skipped"}
    (0.5 * pd.read_csv("small.csv", index_col=0)).to_csv("small.csv")
    again = statuses(run(GRID))
    assert {job for job in again if again[job] == "done"} == {"table", *(job for job in again if "small" in job)}
    monkeypatch.chdir(shutil.copytree(study, study.parent / "moved"))
    shutil.rmtree(study)
    assert cli("check", "out/table").status == 0
    edit(next((study.parent / "moved/out/alphas").rglob("report.json")), lambda one: one["summary"].update(n_assets=9))
    assert cli("check", "out/table").status == 5


@pytest.mark.parametrize("folder", ["{job: alphas}", "out/alphas"])
def test_a_job_takes_the_jobs_that_it_names_and_none_left_from_an_earlier_batch(run, study, folder):
    premia("out/alphas/stale")
    config = GRID.replace("format: paper", f"folder: {folder}") + "  - {command: select-rank, panel: panel.csv}\n"
    assert run(config, "--format", "latex").status == 0
    assert json.loads((study / "out/table/report.json").read_text())["summary"]["n_runs"] == 4


def test_a_job_needs_no_output_folder_and_fails_with_a_run(run):
    config = GRID.replace("out: out", "").replace(", format: paper", "")
    assert statuses(run(config))["table"] == "done"
    assert statuses(run(config.replace("big.csv", "absent.csv")))["table"] == "failed"


def test_what_cannot_be_set_side_by_side_is_refused_with_the_reason(cli, study):
    def refusal(*arguments):
        finished = cli("table", *arguments)
        return finished.status, " ".join(finished.err.split())

    (study / "empty").mkdir()
    premia("runs/a", zero_beta=True)
    factorcli.select_rank("panel.csv", out="runs/b")
    assert refusal()[0] == refusal("runs/a", "--out", "runs/a")[0] == 2
    messages = {"empty": "no report of an analysis in or below empty", "runs": "test-model in a; select-rank in b"}
    (study / "runs/a/estimates.csv").write_text("edited")
    messages["runs/a"] = "estimates.csv is missing, or has changed"
    for folder, words in messages.items():
        status, message = refusal(folder)
        assert status == 3 and words in message
    (study / "runs/b/report.json").write_text('{"schema_version": 1, "comm')
    assert "b/report.json is not a whole report" in refusal("runs")[1]


def test_a_report_that_lacks_a_figure_is_shown_as_stored(study):
    stored = premia("runs/a").results
    edit(study / "runs/a/report.json", lambda report: report["summary"].pop("n_factors"))
    report = factorcli.table("runs")
    assert "shown_as_stored" in codes(report)
    assert float(row_on_screen(report, "MKT")[0]) == pytest.approx(stored.premium[0], abs=1e-5)


def test_a_batch_has_one_page_that_shows_skipped_and_failed_jobs_too(run, study):
    config = "out: out\nanalyses:\n  - {name: rank, command: select-rank, panel: panel.csv}\n"
    config += "  - {name: lost, command: estimate, panel: <absent>.csv}\n"
    finding = json.loads(run(config, "--html").out)["results"][0]["message"]
    page = (study / "out/report.html").read_text()
    assert page.count(finding[:25]) == 2
    assert "data:image/png" in page and "&lt;absent&gt;.csv" in page
    assert statuses(run(config, "--html"))["rank"] == "skipped"
    assert (study / "out/report.html").read_text() == page
    run(config)
    assert not (study / "out/report.html").exists()
    (study / "out/report.html").write_text("mine")
    assert (run(config, "--html").status, run(config).status) == (2, 3)
    assert (study / "out/report.html").read_text() == "mine"


def test_labels_reach_people_and_not_the_stored_tables(cli):
    report = premia("runs/a", label=["MKT=The market", "MTK=Typo"], format="paper")
    assert row_in_paper(report, "The market")[0] == f"{100 * report.results.premium[0]:.2f}"
    assert "The market" in report.finding and "MKT" not in report.finding + paper_text(report)
    assert "The market" in repr(report.outcome.charts) and "MKT" not in repr(report.outcome.charts)
    assert list(pd.read_csv("runs/a/results.csv")["factor"]) == MODELS[1]
    assert [notice.message.split()[1] for notice in report.warnings if notice.code == "label_unused"] == ["MTK"]
    assert cli("check", "runs/a").status == 0
    assert factorcli.table("runs", label="SMB=Size").described().panels[0].keys == [("The market",), ("Size",)]


def test_a_batch_adds_up_its_labels_and_warns_of_those_that_no_job_uses(run, study):
    config = GRID.replace("format: paper", "format: paper, label: {'MKT,SMB': Both}")
    finished = run("label: {big: Large firms, no-such: Thing}" + config)
    assert [warning["message"].split()[1] for warning in finished.report["warnings"]] == ["no-such"]
    paper = (study / "out/table/paper.tex").read_text()
    assert "Panel B: Large firms" in paper and "MKT & Both" in paper
