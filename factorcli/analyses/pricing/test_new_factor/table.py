"""The table of test-new-factor: each new factor's slope in the SDF and its alpha, with their t-ratios."""

from collections.abc import Iterator

from factorcli.analyses.common import notes
from factorcli.analyses.pricing.test_new_factor.display import RANGE
from factorcli.core.stats.power import POWER
from factorcli.english import counted, listed, some
from factorcli.reports.report import Report
from factorcli.reports.table.formats import P_VALUE, PERCENT, RATIO, WHOLE, Interval
from factorcli.reports.table.model import Column, Panel, Table


def table(report: Report) -> Table:
    settings = report.settings
    is_robust = settings["errors"] == "robust"
    adjusted = notes.adjusted(report) if len(report.results) > 1 else ""
    errors = "allow for a misspecified model, and" if is_robust else "are those authors', and allow"
    scaled = f"The scaled slope is the slope times the factor's variance, in percent per {notes.period(report)}."
    note = [
        f"Each factor is tested alone, beside those of {counted(report.summary['n_zoo'], 'control')} that double "
        "selection keeps (Feng, Giglio and Xiu 2020).",
        f"The t-ratios in parentheses {errors} for {notes.newey_west(settings['lags'])}.",
        scaled,
        f"The range is found as each penalty in turn moves {RANGE}.",
        *_alpha_note(report),
        adjusted,
        notes.sample(report, "test asset"),
    ]
    if settings["common_periods"] and (report.results["n_periods"] < report.summary["n_periods"]).any():
        note.append("Each factor is tested on the periods that have it and every control.")
    whose = "robust to a misspecified model" if is_robust else "those of Feng, Giglio and Xiu (2020)"
    return Table(
        "Do new factors add to the known ones?",
        [_slopes(report, is_adjusted=bool(adjusted)), _alphas(report, is_adjusted=bool(adjusted)), _controls(report)],
        note,
        subtitle=notes.subtitle(
            report, f"Standard errors are {whose}. The range of t-ratios is over the penalties tried. {scaled}"
        ),
        mark=f"The assets are not shown to be exposed to this factor at the {notes.level(report)} level, so its "
        "t-ratio is no evidence.",
    )


def _slopes(report: Report, *, is_adjusted: bool) -> Panel:
    rows = report.results
    unidentified = rows["identification_p_value"] >= report.settings["significance"]
    unadjusted = rows["p_value"] if is_adjusted else None
    other, label = (
        ("se_paper", "Authors' s.e.") if report.settings["errors"] == "robust" else ("se_robust", "Robust s.e.")
    )
    columns = [
        Column(
            "SDF slope", rows["sdf_slope"], RATIO, se=rows["se"], t=rows["t_stat"], p=unadjusted, marked=unidentified
        ),
        Column("Adjusted p-value" if is_adjusted else "p-value", rows["p_adjusted"], P_VALUE),
        Column("Scaled slope (%)", rows["scaled_slope"], PERCENT),
        Column("Controls selected", rows["n_controls"], WHOLE),
        Column("Range of t-ratios", list(map(Interval, rows["t_low"], rows["t_high"])), RATIO),
        Column("Detectable slope", rows["detectable"], RATIO, only="screen"),
        Column(label, rows[other], RATIO, only="screen"),
    ]
    clearest = notes.shortlist(rows["p_value"], "factors, the {} with the smallest p-values")
    names = [Column("New factor", rows["factor"])]
    reasons = rows["reason"].where(rows["sdf_slope"].isna()) if "reason" in rows else None
    return Panel("Does it help to price the test assets?", names, columns, reasons=reasons, shortlist=clearest)


def _alphas(report: Report, *, is_adjusted: bool) -> Panel:
    rows = report.results[~report.results["factor"].isin(report.settings["non_traded"])]
    unadjusted = rows["alpha_p_value"] if is_adjusted else None
    percent = PERCENT.like(rows["alpha"])
    columns = [
        Column("Alpha (%)", rows["alpha"], percent, se=rows["alpha_se"], t=rows["alpha_t_stat"], p=unadjusted),
        Column("Adjusted p-value" if is_adjusted else "p-value", rows["alpha_p_adjusted"], P_VALUE),
        Column("Detectable alpha (%)", rows["alpha_detectable"], percent),
        Column("Controls selected", rows["alpha_n_controls"], WHOLE),
        Column("Periods", rows["n_periods"], WHOLE),
    ]
    return Panel(
        "Does it raise the Sharpe ratio of the controls?",
        [Column("New factor", rows["factor"])],
        columns,
        reasons=rows["reason"].where(rows["alpha"].isna()) if "reason" in rows else None,
        shortlist=notes.shortlist(rows["alpha_p_value"], "factors, the {} with the smallest p-values"),
    )


def _alpha_note(report: Report) -> Iterator[str]:
    if report.results["alpha"].notna().any():
        yield (
            f"Alpha, in percent per {notes.period(report)}, is the factor's intercept on those controls and on the "
            "ones that a third lasso keeps to explain it over time. Its t-ratio uses leave-one-out residuals. The "
            f"detectable alpha is the smallest that the test finds with {POWER:.0%} power."
        )
        if report.settings["non_traded"]:
            yield f"The alphas leave out {listed(report.settings['non_traded'])}, as not traded."


def _controls(report: Report) -> Panel:
    kept = report.tables["controls"]
    factors = report.results["factor"]
    for_each = kept[kept["by_factor"].astype(bool)]
    selections = [
        kept["control"][kept["by_returns"].astype(bool)].unique(),
        *(for_each["control"][for_each["factor"] == factor] for factor in factors),
    ]
    controls = Column("Controls", [some(selection) or "none" for selection in selections])
    return Panel("The controls selected", [Column("To explain", ["Mean returns", *factors])], [controls], only="screen")
