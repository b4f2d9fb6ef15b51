"""The finding and the charts of test-new-factor."""

import numpy as np
import pandas as pd

from factorcli.analyses.common.wording import as_adjusted, at_level, per_period, would_have_found
from factorcli.analyses.pricing.test_new_factor.data import ZooSample
from factorcli.analyses.pricing.test_new_factor.fits import MULTIPLES
from factorcli.commands.test_new_factor import TestNewFactor
from factorcli.core.stats.distributions import normal_critical
from factorcli.english import counted, listed, plural, sentences
from factorcli.reports.charts import MOST_DOTS, MOST_PLOTS, Chart, Dots, Line, Lines

RANGE = f"from 1/{MULTIPLES[-1]:g} to {MULTIPLES[-1]:g} times its value"


def finding(results: pd.DataFrame, paths: pd.DataFrame, sample: ZooSample, settings: TestNewFactor) -> str:
    """What the slopes say, and then what the alphas say."""
    return sentences(_slopes(results, paths, sample, settings), _alphas(results, paths, sample, settings))


def _slopes(results: pd.DataFrame, paths: pd.DataFrame, sample: ZooSample, settings: TestNewFactor) -> str:
    tested = results.dropna(subset="sdf_slope")
    if tested.empty:
        return f"No slope can be estimated for {listed(results['factor'])}. {results['reason'].iloc[0]}"
    robust = " and by robust errors" if settings.inference == "robust" and settings.chosen_errors == "paper" else ""
    opening = f"By the SDF slope, at {_level(len(tested), settings)}{robust},"
    zoo = counted(len(sample.controls), "control")
    adding = tested["factor"][tested["adds"]]
    rest = tested[~tested["adds"]]
    if adding.empty:
        who = f"{rest['factor'].iloc[0]} is not" if len(rest) == 1 else "none of the new factors is"
        verdict = f"{who} shown to add to the {zoo} in pricing these assets."
    else:
        verb = plural(len(adding), "adds", "add")
        verdict = f"{listed(adding)} {verb} to the {zoo} in pricing these assets{_others(rest)}."
    unidentified = rest["factor"][rest["detectable"].isna()]
    unseen = f"These assets could not show a slope of any size for {listed(unidentified)}." if len(unidentified) else ""
    stability = _stability(tested, paths, "sdf_slope", "adds")
    return sentences(opening, verdict, stability, unseen, _power(tested, "adds", "detectable", "a slope", ",.2f"))


def _alphas(results: pd.DataFrame, paths: pd.DataFrame, sample: ZooSample, settings: TestNewFactor) -> str:
    tested = results.dropna(subset="alpha")
    if tested.empty:
        return ""
    opening = (
        "The alpha asks instead whether a factor, taken to be a return, raises the Sharpe ratio of the selected "
        f"controls. At {_level(len(tested), settings)},"
    )
    found = tested[tested["has_alpha"]].sort_values("alpha_p_value", kind="stable")
    rest = tested[~tested["has_alpha"]]
    by_sign = {"positive": found["factor"][found["alpha"] > 0], "negative": found["factor"][found["alpha"] < 0]}
    clauses = [
        f"{listed(names)} {plural(len(names), 'has', 'have')} a {sign} alpha"
        for sign, names in by_sign.items()
        if len(names)
    ]
    if clauses:
        verdict = f"{', and '.join(clauses)}{_others(rest)}."
    else:
        verdict = f"{rest['factor'].iloc[0]} is not shown to." if len(rest) == 1 else "none is shown to."
    power = _power(tested, "has_alpha", "alpha_detectable", "an alpha", ".2%", per_period(sample.panel))
    return sentences(opening, verdict, _stability(tested, paths, "alpha", "has_alpha"), power)


def _level(n_tests: int, settings: TestNewFactor) -> str:
    adjusted = f" {as_adjusted(settings.adjust)}" if n_tests > 1 and settings.adjust != "none" else ""
    return f"{at_level(settings.significance)}{adjusted}"


def _others(rest: pd.DataFrame) -> str:
    if rest.empty:
        return ""
    return f"; {rest['factor'].iloc[0]} is not shown to" if len(rest) == 1 else "; the others are not shown to"


def _power(tested: pd.DataFrame, verdict: str, column: str, effect: str, spec: str, unit: str = "") -> str:
    """The smallest effect that would have been found, among the factors for which none was."""
    known = tested[~tested[verdict]].dropna(subset=column)
    if known.empty:
        return ""
    which = "factors" if len(known) == len(tested) else "other factors"
    whom = known["factor"].iloc[0] if len(known) == 1 else f"the median of the {len(known)} {which}"
    return would_have_found(f"For {whom}, {effect}", known[column].median(), spec, unit)


def _stability(tested: pd.DataFrame, paths: pd.DataFrame, estimate: str, verdict: str) -> str:
    """Whether each tested factor keeps its verdict, and a significant estimate its sign, as the penalties move."""
    steps = paths[paths["factor"].isin(tested["factor"])]
    if not steps[["penalty_returns", "penalty_factor"]].any(axis=None):
        return ""
    signed = np.sign(steps[estimate]).where(steps[verdict], 0)[steps[estimate].notna()]
    outcomes = signed.groupby(steps["factor"], sort=False).nunique()
    if fragile := list(outcomes.index[outcomes > 1]):
        return f"For {listed(fragile)} the verdict changes as a penalty moves {RANGE}."
    estimable = " that leaves an estimate" if steps[estimate].isna().any() else ""
    return f"That holds at every penalty{estimable}, each tried {RANGE}."


def charts(results: pd.DataFrame, paths: pd.DataFrame, settings: TestNewFactor) -> list[Chart]:
    clearest = results.dropna(subset="p_value").sort_values("p_value", kind="stable")
    if clearest.empty:
        return []
    critical = normal_critical(settings.significance)
    rows = clearest.head(MOST_DOTS)
    bounds = {f"t = {value:.2f}": value for value in (critical, -critical)}
    dots = Dots(list(rows["factor"]), rows["t_stat"], rows["t_low"], rows["t_high"], "t-ratio", vertical=bounds)
    plots = [_path(paths[paths["factor"] == name], name, bounds) for name in clearest["factor"].head(MOST_PLOTS)]
    which = f" for the {MOST_PLOTS} clearest factors" if len(clearest) > MOST_PLOTS else ""
    return [
        Chart("t_ratios", f"The t-ratios, and their range as each penalty moves {RANGE}.", [dots]),
        Chart("penalties", f"The t-ratio{which} as one penalty moves and the other stays.", plots),
    ]


def _path(rows: pd.DataFrame, name: str, bounds: dict[str, float]) -> Lines:
    lines = [
        Line(f"--penalty-{varied}", np.log2(part["multiple"]), part["t_stat"], markers=True)
        for varied, part in rows.groupby("varied", sort=False)
    ]
    return Lines(lines, "Doublings of the penalty", "t-ratio", name, horizontal=bounds)
