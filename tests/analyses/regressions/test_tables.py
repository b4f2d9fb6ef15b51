"""The tables of the regressions and of forecast show the report's figures, in the terminal and in the paper."""

import factorcli
from factorcli.reports.store import paper_text
from tests.reports.shown import screen_of, words_on_screen
from tests.reports.typeset import lines_from
from tests.support import SAMPLE


def test_panel_regress_gives_the_corrected_estimate_its_own_interval():
    report = factorcli.panel_regress(
        SAMPLE / "firms.csv", outcome="investment", regressor="tobin_q", method="bai", rank=1
    )
    row = report.results.iloc[0]
    rank, coefficient, se, _, low, high = words_on_screen(report, "Bai, bias-corrected")
    assert (rank, coefficient, se) == ("1", f"{row.coefficient_corrected:.3f}", f"{row.se:.3f}")
    assert f"{low} {high}" == f"[{row.ci_low_corrected:.3f}, {row.ci_high_corrected:.3f}]"
    estimates = [row.coefficient, row.coefficient_corrected]
    upper, lower = lines_from(paper_text(report), r"tobin\_q")
    assert upper[1:] == [f"{value:.3f}" for value in estimates]
    assert lower[1:] == [f"({value / row.se:.2f})" for value in estimates]


def test_treatment_effect_sets_iv_beside_ols_and_marks_the_leading_rank():
    roles = {"outcome": "wage_growth", "treatment": "training", "instrument": "voucher"}
    report = factorcli.treatment_effect(SAMPLE / "survey.csv", rank=[0, 5], **roles)
    ols, iv = report.results.query("rank == 0").itertuples()
    row = lines_from(paper_text(report), "0")[0]
    figures = [cell for cell in row[1:] if not cell.startswith("(")]
    assert figures == [f"{ols.coefficient:.3f}", f"{iv.coefficient:.3f}", f"{iv.first_stage_f:.1f}"]
    leading = [line.split()[1] for line in screen_of(report).splitlines() if line.split()[:1] == ["5†"]]
    assert leading == [f"{value:.3f}" for value in report.results.query("rank == 5")["coefficient"]]


def test_forecast_shows_growth_in_percent_in_the_table_and_in_the_finding():
    report = factorcli.forecast(SAMPLE / "macro.csv", target="OUTPUT1", method="pca", rank=2)
    row = report.results.iloc[0]
    shown = [cell.strip("[,]") for cell in words_on_screen(report, "OUTPUT1")[2:]]
    assert shown == [
        f"{100 * row[key]:.2f}" for key in ("forecast", "outcome_low", "outcome_high", "ci_low", "ci_high")
    ]
    assert f"is {100 * row.forecast:.3g} percent" in report.finding


def test_a_backtest_of_several_methods_has_a_column_for_each_in_the_paper():
    report = factorcli.forecast(
        SAMPLE / "macro.csv", target="OUTPUT1", method="all", rank=2, select=10, backtest=True, step=40
    )
    row = lines_from(paper_text(report), "OUTPUT1")[0]
    assert [cell for cell in row[2:] if not cell.startswith("(")] == [
        f"{100 * r2:.1f}" for r2 in report.results["oos_r2"]
    ]
    assert "nan" not in screen_of(report) + paper_text(report)
