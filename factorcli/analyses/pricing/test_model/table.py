"""The table of test-model: the premia and the SDF's slopes with their t-ratios, and the model's fit."""

from collections.abc import Iterator
from typing import Any

from factorcli.analyses.common import notes
from factorcli.analyses.pricing.test_model.wording import sets_without_their_estimates
from factorcli.english import listed, sentences
from factorcli.reports.report import Report
from factorcli.reports.table.formats import AS_IS, COEFFICIENT, P_VALUE, PERCENT, RATIO, SHARE, WHOLE, Interval
from factorcli.reports.table.model import Column, Panel, Table

FIT = {
    "identification_p_value": ("Identification (null: not identified), p-value", P_VALUE),
    "specification_p_value": ("Specification (null: no pricing errors), p-value", P_VALUE),
    "hj_distance": ("Hansen-Jagannathan distance", COEFFICIENT),
    "hj_p_value": ("Hansen-Jagannathan test, p-value", P_VALUE),
    "r2": ("Cross-sectional R² (%)", SHARE),
    "r2_se": ("Standard error of the R² (%)", SHARE),
    "r2_ols": ("R² by OLS (%)", SHARE),
    "r2_gls": ("R² by GLS (%)", SHARE),
    "r2_explained": ("Variance of fitted over realised means (%)", SHARE),
}
TESTS = {
    "rank-score": "Rank, score test",
    "rank-f": "Rank, F test",
    "specification": "Specification",
    "csrt": "Shanken's CSRT",
    "hansen-jagannathan": "Hansen-Jagannathan",
    "best-fit": "Best fit",
    "zero-r2": "Zero R²",
}
"""The tests of given premia are known by their initials."""
OTHER_ERRORS = {"se_correct_model": "GMM", "se_shanken": "Shanken", "se_fama_macbeth": "Fama-MacBeth"}
ON_GMM = "The premium's t-ratio by GMM allows for estimated betas, and takes the model to be correct."
SETS = {"interval": "[{}, {}]", "two-rays": "outside [{}, {}]"}


def table(report: Report) -> Table:
    panels = [_estimates(report), _betas(report), _fit(report), _tests(report)] if report.summary["n_factors"] else []
    if "screening" in report.tables:
        panels.append(_dropped(report))
    subtitle = notes.subtitle(
        report,
        f"Premia are by {report.settings['weighting'].upper()}, in percent per "
        f"{notes.period(report)}. Standard errors allow for a misspecified model"
        f"{', and for the bias from noisy betas' if _has_gaps(report) else ''}.",
    )
    return Table(
        "Cross-sectional tests of a factor model",
        panels,
        list(_note(report)),
        subtitle=subtitle,
        mark=f"The betas on this factor are not shown to identify its premium at the {notes.level(report)} level, so "
        f"its t-ratios are no evidence.{notes.replaced_p_values(report.results, 'the test of identification')}",
    )


def _has_gaps(report: Report) -> bool:
    """Only a panel with gaps has premia without Shanken's errors."""
    return bool((report.results["premium"].notna() & report.results["se_shanken"].isna()).any())


def _estimates(report: Report) -> Panel:
    """The zero-beta rate has the first row, with neither a slope nor a set."""
    results = report.results
    rows = report.tables.get("estimates", results.rename(columns={"premium": "estimate"}))
    has_rate = len(rows) > len(results)

    def of_factors(values: Any, rate: str = "") -> list[Any]:
        return [rate, *values] if has_rate else list(values)

    premia = rows["estimate"]
    percent = PERCENT.like(premia)
    columns = [
        Column(
            "Premium",
            premia,
            percent,
            se=rows["se"],
            t=premia / rows["se"],
            p=of_factors(results["p_value"]),
            marked=of_factors(results["identified"].eq(False)),
        ),
    ]
    columns += [
        Column(label, premia / rows[key], RATIO, group="Other t-ratios", note=ON_GMM if label == "GMM" else "")
        for key, label in OTHER_ERRORS.items()
        if rows[key].notna().any()
    ]
    if results["set_kind"].notna().any():
        sets = of_factors(map(_set, results.itertuples()))
        columns.append(Column(f"{notes.confidence(report)} confidence set", sets, percent, note=_on_sets(report)))
    slopes = results["sdf_slope"]
    errors = results["sdf_slope_se"]
    columns.append(Column("SDF slope", of_factors(slopes), RATIO, se=of_factors(errors), t=of_factors(slopes / errors)))
    names = [Column("", of_factors(results["factor"], "Zero-beta rate"))]
    return Panel("Estimates", names, columns, reasons=of_factors(results["reason"]) if "reason" in results else None)


def _on_sets(report: Report) -> str:
    has_gaps = _has_gaps(report)
    merit = "correct for the bias from noise in the betas" if has_gaps else "hold even if betas are weak"
    return sentences(f"The confidence sets {merit}.", sets_without_their_estimates(report.results, has_gaps))


def _set(row: Any) -> Interval | str:
    if row.set_kind in SETS:
        return Interval(row.set_low, row.set_high, SETS[row.set_kind])
    return "any value" if row.set_kind == "whole-line" else "empty"


def _betas(report: Report) -> Panel:
    results = report.results
    columns = [
        Column("Identified", results["identified"], AS_IS),
        Column("p-value", results["identification_p_value"], P_VALUE),
        Column("Strength", results["strength"], RATIO),
    ]
    return Panel("Identification by each factor's betas", [Column("", results["factor"])], columns, only="screen")


def _fit(report: Report) -> Panel:
    """The screen has the p-values in its panel of all the tests."""
    repeats = {f"r2_{report.settings['weighting']}"}
    if not _has_gaps(report):
        repeats.add("r2_explained")
    columns = [
        Column(label, [report.summary[key]], form, only="paper" if form == P_VALUE else None)
        for key, (label, form) in FIT.items()
        if report.summary.get(key) is not None and key not in repeats
    ]
    return Panel("Fit", [Column("", ["Value"])], columns, transposed=True)


def _tests(report: Report) -> Panel:
    tests = report.tables["tests"]
    columns = [
        Column("Null hypothesis", tests["null"]),
        Column("Statistic", tests["statistic"], RATIO),
        Column("p-value", tests["p_value"], P_VALUE),
    ]
    names = [Column("", [TESTS.get(test, test.upper()) for test in tests["test"]])]
    return Panel("Tests of the model", names, columns, reasons=tests["reason"], only="screen")


def _dropped(report: Report) -> Panel:
    """Beside a model that is left, the paper's note names them."""
    steps = report.tables["screening"]
    dropped = steps[steps["dropped"]]
    columns = [
        Column("Step", dropped["step"], WHOLE),
        Column("t-ratio of the SDF slope", dropped["t_stat"], RATIO),
        Column("Critical value", dropped["critical"], RATIO),
    ]
    names = [Column("", dropped["factor"])]
    return Panel("The factors dropped", names, columns, only="screen" if report.summary["n_factors"] else None)


def _note(report: Report) -> Iterator[str]:
    summary = report.summary
    settings = report.settings
    if summary["n_factors"]:
        yield (
            f"Premia are in percent per {notes.period(report)}, from a two-pass regression "
            f"{'with' if settings['zero_beta'] else 'without'} a zero-beta rate. The second pass is by "
            f"{settings['weighting'].upper()}."
        )
        yield (
            "The t-ratios in parentheses allow for a misspecified model (Kan, Robotti and Shanken 2013) and for "
            f"{notes.newey_west(settings['lags'])}."
        )
    if _has_gaps(report):
        yield (
            "Betas come from each asset's own periods, and premia are means of each period's slopes. The premium's "
            "error includes the bias from noise in the betas."
        )
    if summary["identified"] is False:
        yield "The model is not shown to be identified, so its fit cannot be trusted and its premia are tentative."
    if summary.get("dropped"):
        yield f"Screening for useless factors dropped {listed(summary['dropped'])}."
    yield notes.sample(report, "test asset")
