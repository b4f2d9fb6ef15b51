"""The finding and the charts of ipca."""

import numpy as np
import pandas as pd

from factorcli.analyses.common.wording import as_adjusted, at_level, per_period, would_have_found
from factorcli.analyses.stocks.ipca.data import IpcaData
from factorcli.analyses.stocks.ipca.fits import WEAK_BELOW, RankFit
from factorcli.analyses.stocks.ipca.outputs import loading_names
from factorcli.analyses.stocks.ipca.testing.published import has_too_few_draws
from factorcli.analyses.stocks.notes import lost_to_adjustment
from factorcli.commands.ipca import Ipca
from factorcli.english import counted, listed, plural, sentences
from factorcli.reports.charts import Chart, Dots, Line, Lines

# What the charts can show legibly.
MOST_ROWS = 40
MOST_DRAWN = 8

# What the bootstrap of --inference published cannot do.
TOO_WEAK = "The last factor is too weak to say which signals move the loadings."
CHANCE_LOADINGS = (
    "The paper's bootstrap also passes persistent signals that line up with the stocks' betas by chance; "
    "--inference robust allows for that."
)


def finding(data: IpcaData, by_rank: pd.DataFrame, results: pd.DataFrame, settings: Ipca) -> str:
    summary = by_rank.to_dict("records")[-1]
    parts = [counted(summary["rank"], "latent factor")] if summary["rank"] else []
    if data.observed.n_assets:
        parts.append("the observed factors")
    if settings.alpha:
        parts.append("alphas")
    later = f" ({summary['holdout_predictive_r2']:.2%} out of sample)" if settings.holdout else ""
    fit = (
        f"With {listed(parts)}, the total R² is {summary['total_r2']:.1%} and the predictive R² "
        f"{summary['predictive_r2']:.2%}{later}."
    )
    alpha_p_value = summary["alpha_p_value"]
    if np.isnan(alpha_p_value) and results["p_value"].isna().all():
        untested = f"Nothing could be tested at rank {summary['rank']}. {summary['reason']}"
        return f"{fit} {untested}" if settings.draws else fit
    level = at_level(settings.significance)
    if has_too_few_draws(settings):
        return f"{fit} With {counted(settings.draws, 'draw')}, no test can reject at {level}."
    verdict = f"{fit} At {level} {_of_alphas(alpha_p_value, settings.significance)}"
    of_no_alpha = _of_no_alpha(data, by_rank, settings.significance) if alpha_p_value >= settings.significance else ""
    is_published = settings.inference == "published"
    if is_published and summary["strength"] < WEAK_BELOW:
        return sentences(f"{verdict}.", TOO_WEAK, of_no_alpha)
    signals = results[:-1]
    found = list(signals["signal"][signals["p_adjusted"] < settings.significance])
    movers = f"{listed(found)} {plural(len(found), 'moves', 'move')}" if found else "no signal clearly moves"
    adjusted = f", {as_adjusted(settings.adjustment)}" if len(signals) > 1 else ""
    return sentences(
        f"{verdict}, and {movers} the loadings{adjusted}.",
        lost_to_adjustment(signals["signal"], signals, settings.significance),
        CHANCE_LOADINGS if found and is_published else "",
        of_no_alpha,
    )


def _of_alphas(p_value: float, significance: float) -> str:
    if np.isnan(p_value):
        return "the alphas cannot be tested"
    alphas = "predict returns beyond their loadings" if p_value < significance else "leave no clear alpha"
    return f"the signals {alphas} (p = {p_value:.2g})"


def _of_no_alpha(data: IpcaData, by_rank: pd.DataFrame, significance: float) -> str:
    """What qualifies a finding of no alphas: the lower ranks, the room that the factors leave, and the power."""
    ranks = by_rank["rank"]
    clear = by_rank[by_rank["alpha_p_value"] < significance]
    lower = "No lower rank that was fitted leaves a clear alpha either." if len(ranks) > 1 else ""
    if len(clear):
        lower = (
            f"The alphas are clear at {plural(len(clear), 'rank')} {listed(clear['rank'])} "
            f"(p {plural(len(clear), '=', '≤')} {clear['alpha_p_value'].max():.2g}), and vanish from rank "
            f"{ranks[ranks > clear['rank'].max()].min()} on."
        )
    room = ""
    if (n_free := len(data.instruments) - ranks.max()) <= ranks.max():
        room = (
            "A rank so near the number of instruments leaves the test little to find: the loadings absorb any alpha "
            f"in all but {n_free} of the {len(data.instruments)} directions."
        )
    unit = f"{per_period(data.observed)} (root mean square, beyond the loadings)"
    return sentences(lower, room, would_have_found("An alpha", by_rank["alpha_detectable"].iloc[-1], unit=unit))


def charts(data: IpcaData, fits: list[RankFit]) -> list[Chart]:
    fit = fits[-1].reported
    names = loading_names(data, fit)
    rows = np.sort(np.argsort(-np.sum(fit.gamma**2, axis=1), kind="stable")[:MOST_ROWS])
    labels = [data.instruments[row] for row in rows]
    dots = [
        Dots(labels, gamma, x_label="Loading", title=name, vertical={"zero": 0})
        for name, gamma in zip(names[:MOST_DRAWN], fit.gamma[rows].T, strict=False)
    ]
    found = [Chart("loadings", "How each signal's rank moves a stock's loading on each factor.", dots)]
    latent = zip(names, fit.factors.T[: min(fit.rank, MOST_DRAWN)], strict=False)
    if lines := [Line(name, data.observed.index, 100 * np.cumsum(returns)) for name, returns in latent]:
        found.append(Chart("factors", "The running sum of each factor's returns.", [_sums(lines)]))
    tangencies = [(own.reported.rank, own.held_out.tangency) for own in fits[-MOST_DRAWN:] if own.held_out]
    if lines := [Line(f"Rank {rank}", data.held_out.index, 100 * np.cumsum(own)) for rank, own in tangencies]:
        caption = "The tangency portfolio out of sample, scaled to a forecast volatility of 1% a period."
        found.append(Chart("tangency", caption, [_sums(lines)]))
    return found


def _sums(lines: list[Line]) -> Lines:
    return Lines(lines, y_label="Sum of returns, %")
