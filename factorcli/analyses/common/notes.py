"""What the commands' tables share: the sentences of their notes, and which rows of a long list they print."""

import re
from calendar import month_name
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from factorcli.analyses.common.wording import ADJUSTMENTS, confidence_level, first_factors, holdings_left_out, percent
from factorcli.core.stats.distributions import normal_p_value
from factorcli.english import counted, sentences
from factorcli.inputs.tables.panel import PERIODS
from factorcli.reports.report import Report
from factorcli.reports.table.model import Shortlist, smallest

TOP = 10
MOST_DATES = 12
FILLING = {"em": "filled by the EM algorithm", "median": "filled with each series' median"}


def period(report: Report) -> str:
    return PERIODS.get(report.summary.get("frequency", ""), "period")


def date(label: object) -> str:
    """Such as July 1963 for 1963-07, and 1 July 1963 for 1963-07-01."""
    if not (match := re.fullmatch(r"(\d{4})-(0[1-9]|1[0-2])(?:-(\d\d))?", str(label))):
        return str(label)
    year, month, day = match.groups()
    return f"{int(day) if day else ''} {month_name[int(month)]} {year}".lstrip()


def span(start: object, end: object) -> str:
    return f"{date(start)} to {date(end)}"


def level(report: Report) -> str:
    return percent(report.settings["significance"])


def confidence(report: Report) -> str:
    return confidence_level(report.settings["significance"])


def _default_noun(report: Report) -> str:
    """Macroeconomic series are no assets."""
    return "asset" if all(entry["read"].get("returns", True) for entry in report.inputs[:1]) else "series"


def sample(report: Report, noun: str = "") -> str:
    summary = report.summary
    treated = report.sample
    noun = noun or _default_noun(report)
    parts = [
        f"The sample is {counted(summary['n_assets'], noun)} over {counted(summary['n_periods'], period(report))}, "
        f"{span(summary['start'], summary['end'])}."
    ]
    if report.settings.get("risk_free"):
        parts.append("Returns are in excess of the risk-free rate.")
    if treated.get("n_outliers"):
        parts.append(f"Outliers ({counted(treated['n_outliers'], 'value')}) are treated as missing.")
    if treated.get("n_cells_filled") and treated.get("filled_by") in FILLING:
        parts.append(f"Missing values ({treated['n_cells_filled']:,}) are {FILLING[treated['filled_by']]}.")
    if treated.get("n_cells_missing"):
        parts.append(f"Missing values ({treated['n_cells_missing']:,}) are left out, and not filled.")
    if report.settings.get("standardize"):
        parts.append("Series are standardised before the factors are drawn from them.")
    return sentences(*parts, holdings_left_out(treated))


def described(methods: Mapping[str, tuple[str, str]], used: Iterable[str]) -> str:
    """`methods` holds each one's heading, and the rest of a sentence about it."""
    return "; ".join(" ".join(methods[method]) for method in dict.fromkeys(used)) + "."


def gist(warning: str) -> str:
    """A warning's first clause, without its remedy."""
    return re.split(r"[:.] ", warning)[0] + "."


def replaced_p_values(rows: pd.DataFrame, test: str) -> str:
    """A sentence to follow a table's `mark`, if the `p_value` of another `test` stands for that of some `t_stat`."""
    t_stats, p_values = rows[["t_stat", "p_value"]].to_numpy(float, na_value=np.nan).T
    is_replaced = (p_values > normal_p_value(t_stats)) & ~np.isclose(p_values, normal_p_value(t_stats))
    return f" Where the t-ratio is significant, the p-value is that of {test}." if is_replaced.any() else ""


def newey_west(lags: object) -> str:
    """What standard errors allow for. Lags that differ from one estimate to the next are recorded as no number."""
    if lags == 0:
        return "heteroskedasticity"
    chosen = counted(lags, "lag") if isinstance(lags, int) else "lags chosen from the data"
    return f"heteroskedasticity and serial correlation (Newey-West, {chosen})"


def latent_inference(report: Report, subject: str) -> str:
    if report.settings["inference"] == "published":
        return f"{subject} are those of Fan, Yan and Zheng (2024)."
    return f"{subject} adapt those of Fan, Yan and Zheng (2024) to allow for {newey_west(report.settings.get('lags'))}."


def components(report: Report) -> str:
    return first_factors(report.summary, "principal component")


def windows(report: Report, count: int | None = None) -> str:
    length, step = (counted(report.settings.get(name) or 1, period(report)) for name in ("window", "step"))
    return f"{counted(count or report.summary['n_windows'], 'rolling window')} of {length}, {step} apart"


def adjusted(report: Report) -> str:
    name = ADJUSTMENTS.get(report.settings["adjust"])
    return f"Adjusted p-values allow for the many tests ({name})." if name else ""


def extent(report: Report, noun: str = "") -> str:
    """The sample in a few words, for a subtitle."""
    summary = report.summary
    return f"{counted(summary['n_assets'], noun or _default_noun(report))}, {summary['start']} to {summary['end']}"


def subtitle(report: Report, *parts: str, noun: str = "") -> str:
    """The `parts`, after the sample if that is no longer the one that the report says was read."""
    is_as_read = any(f": {extent(report, word)}" in " ".join(report.reading) for word in (noun, "asset", "series"))
    return sentences("" if is_as_read else f"Used: {extent(report, noun)}.", *parts)


def shortlist(by: pd.Series, which: str, *, ascending: bool = True) -> Shortlist:
    """The first few rows `by` a column. `which` is such as "assets, the {} with the smallest p-values"."""
    return Shortlist(smallest(by if ascending else -by, TOP), f"Of {len(by):,} {which.format(TOP)} are shown.")


def spaced(rows: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """Evenly spaced rows of a table of windows, which end with the last."""
    step = -(-len(rows) // MOST_DATES)
    return rows[::-step][::-1], f"One window in {step} is shown." if step > 1 else ""
