"""The finding and the charts of test-new-factor."""

import numpy as np
import pandas as pd

from factorcli.analyses.common.wording import at_level
from factorcli.analyses.pricing.test_new_factor.fits import MULTIPLES
from factorcli.commands.test_new_factor import TestNewFactor
from factorcli.core.stats.distributions import normal_critical
from factorcli.english import counted, listed, plural
from factorcli.reports.charts import Chart, Dots, Line, Lines

MOST_DOTS = 40
MOST_PATHS = 12
RANGE = f"from 1/{MULTIPLES[-1]:g} to {MULTIPLES[-1]:g} times its value"


def finding(results: pd.DataFrame, n_controls: int, settings: TestNewFactor) -> str:
    tested = results.dropna(subset="sdf_slope")
    adding = results[results["adds"]]
    if tested.empty:
        return f"No slope can be estimated for {listed(list(results['factor']))}. {results['reason'].iloc[0]}"
    adjusted = f", adjusted for {len(tested)} tests" if len(tested) > 1 and settings.adjust != "none" else ""
    robust = " and by robust errors" if settings.inference == "robust" and settings.chosen_errors == "paper" else ""
    opening = f"At {at_level(settings.significance)}{adjusted}{robust}"
    zoo = f"the {counted(n_controls, 'control')}"
    if adding.empty:
        who = f"{tested['factor'].iloc[0]} is not" if len(tested) == 1 else "none of the new factors is"
        return f"{opening}, {who} shown to add to {zoo} in pricing these assets."
    critical = normal_critical(settings.significance)
    fragile = list(adding["factor"][(adding["t_low"] <= critical) & (adding["t_high"] >= -critical)])
    stability = f"For {listed(fragile)} that depends on the penalties" if fragile else "That holds at every penalty"
    rest = list(tested["factor"][~tested["adds"]])
    others = f"; {f'{rest[0]} is' if len(rest) == 1 else 'the others are'} not shown to" if rest else ""
    return (
        f"{opening}, {listed(list(adding['factor']))} {plural(len(adding), 'adds', 'add')} to {zoo} in "
        f"pricing these assets{others}. {stability}, each tried {RANGE}."
    )


def charts(results: pd.DataFrame, paths: pd.DataFrame, settings: TestNewFactor) -> list[Chart]:
    clearest = results.dropna(subset="p_value").sort_values("p_value", kind="stable")
    if clearest.empty:
        return []
    critical = normal_critical(settings.significance)
    rows = clearest.head(MOST_DOTS)
    bounds = {f"t = {value:.2f}": value for value in (critical, -critical)}
    dots = Dots(list(rows["factor"]), rows["t_stat"], rows["t_low"], rows["t_high"], "t-ratio", vertical=bounds)
    plots = [_path(paths[paths["factor"] == name], name, bounds) for name in clearest["factor"].head(MOST_PATHS)]
    which = f" for the {MOST_PATHS} clearest factors" if len(clearest) > MOST_PATHS else ""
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
