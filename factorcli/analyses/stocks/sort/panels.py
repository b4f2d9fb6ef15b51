"""The panels of sort's table on alphas and on constructions."""

from collections.abc import Iterator

from factorcli.analyses.stocks.sort.constructions import CHOICES
from factorcli.analyses.stocks.sort.outputs import LONG_SHORT, NET_LONG_SHORT
from factorcli.english import listed, some
from factorcli.reports.report import Report
from factorcli.reports.table.formats import AS_IS, PERCENT, RATIO, SHARE, WHOLE
from factorcli.reports.table.model import Column, Panel

MOST_ACROSS = 6
"""More portfolios than these run down the page, if the signals are few enough to stand side by side."""
SPREADS = {LONG_SHORT: "High−Low", NET_LONG_SHORT: "Net of costs"}


def labels_of(count: int) -> list[str]:
    return ["Low", *map(str, range(2, count)), "High"]


def portfolio_labels(report: Report) -> list[str]:
    return [*labels_of(report.summary["n_portfolios"]), SPREADS[LONG_SHORT]]


def alpha_panels(report: Report) -> Iterator[Panel]:
    """For one signal, each portfolio's alphas and the spread's loadings. For several, the spreads' alphas."""
    if (alphas := report.tables.get("alphas")) is None:
        return
    has_one_signal = alphas["signal"].nunique() == 1
    shown = alphas if has_one_signal else alphas[alphas["portfolio"].isin(SPREADS)]
    models = dict(list(shown.groupby("model", sort=False)))
    headings = list(models) if report.settings["model"] else ["Alpha (%)"]
    percent = PERCENT.like(shown["alpha"])
    columns = [
        Column(heading, rows["alpha"], percent, t=rows["t_stat"])
        for heading, rows in zip(headings, models.values(), strict=True)
    ]
    rows = next(iter(models.values()))
    labels = dict(enumerate(labels_of(report.summary["n_portfolios"]), 1))
    names = [Column("", [SPREADS.get(name) or labels[int(name)] for name in rows["portfolio"]])]
    betas = report.tables["betas"]
    title = "Alphas (%)" if report.settings["model"] else f"Alphas on {some(betas['factor'].unique(), 6)}"
    if not has_one_signal:
        yield Panel(title, [Column("Signal", rows["signal"]), *names], columns, reasons=rows.get("reason"))
        return
    runs_across = report.summary["n_portfolios"] <= MOST_ACROSS
    yield Panel(title, names, columns, reasons=rows.get("reason"), transposed=runs_across)
    yield _loadings(report)


def _loadings(report: Report) -> Panel:
    betas = report.tables["betas"]
    betas = betas[betas["portfolio"] == LONG_SHORT]
    alphas = report.tables["alphas"]
    factors = betas["factor"].unique()
    columns = []
    for model, rows in betas.set_index("factor").groupby("model", sort=False):
        figures, ratios = ([rows[column].get(factor, "") for factor in factors] for column in ("beta", "t_stat"))
        columns.append(Column(model if report.settings["model"] else "Loading", figures, RATIO, t=ratios))
    foot = [Column("R² (%)", alphas["r2"][alphas["portfolio"] == LONG_SHORT], SHARE)]
    return Panel("Loadings of High−Low", [Column("", factors)], columns, foot=foot)


def robustness_panels(report: Report) -> Iterator[Panel]:
    if (rows := report.tables.get("robustness")) is None:
        return
    positive = rows["share_significant_positive"]
    choices = rows["main_choice"].map({name: words.removeprefix("the ") for name, words in CHOICES.items()})
    columns = [
        Column("Constructions", rows["n_constructions"], WHOLE),
        Column("Median (%)", rows["median"], PERCENT),
        Column("Interquartile range (%)", rows["interquartile_range"], PERCENT),
        Column("Positive (%)", rows["share_positive"], SHARE),
        Column("Significantly positive (%)", positive, SHARE),
        Column("Significantly negative (%)", rows["share_significant"] - positive, SHARE),
        Column("Choice that matters most", choices, AS_IS),
        Column("Its mean effect (%)", rows["main_choice_effect"], PERCENT),
    ]
    names = [Column("", rows["signal"])]
    yield Panel("High−Low over constructions", names, columns, transposed=len(rows) <= MOST_ACROSS)


def robustness_note(report: Report) -> str:
    if (rows := report.tables.get("constructions")) is None:
        return ""
    levels = {words: rows[choice].unique() for choice, words in CHOICES.items()}
    varied = [f"{words} ({', '.join(map(str, own))})" for words, own in levels.items() if len(own) > 1]
    return f"The constructions vary {listed(varied)}. Their spreads are before costs."
