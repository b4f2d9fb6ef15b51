"""The words, views and charts of test-new-factor."""

import numpy as np
import pandas as pd

from factorcli.analyses.common.wording import at_level
from factorcli.analyses.pricing.test_new_factor.data import ZooSample
from factorcli.analyses.pricing.test_new_factor.fits import MULTIPLES, Examined
from factorcli.commands.test_new_factor import TestNewFactor
from factorcli.core.stats.distributions import normal_critical
from factorcli.english import counted, listed, some
from factorcli.reports.charts import Chart, Dots, Line, Lines
from factorcli.reports.outcome import View

MOST_DOTS, MOST_PATHS = 40, 12
RANGE = f"from 1/{MULTIPLES[-1]:g} to {MULTIPLES[-1]:g} times its value"
SHOWN = ["factor", "sdf_slope", "se", "t_stat", "p_value", "p_adjusted", "n_controls", "t_low", "t_high", "reason"]


def finding(results: pd.DataFrame, n_controls: int, settings: TestNewFactor) -> str:
    tested, adding = results.dropna(subset="sdf_slope"), results[results["adds"]]
    if tested.empty:
        return f"No slope can be estimated for {listed(list(results['factor']))}. {results['reason'].iloc[0]}"
    adjusted = f", adjusted for {len(tested)} tests" if len(tested) > 1 and settings.adjust != "none" else ""
    robust = " and by robust errors" if settings.inference == "robust" and settings.chosen_errors == "paper" else ""
    opening, zoo = f"At {at_level(settings.significance)}{adjusted}{robust}", f"the {counted(n_controls, 'control')}"
    if adding.empty:
        who = f"{tested['factor'].iloc[0]} is not" if len(tested) == 1 else "none of the new factors is"
        return f"{opening}, {who} shown to add to {zoo} in pricing these assets."
    critical = normal_critical(settings.significance)
    fragile = list(adding["factor"][(adding["t_low"] <= critical) & (adding["t_high"] >= -critical)])
    stability = f"For {listed(fragile)} that depends on the penalties" if fragile else "That holds at every penalty"
    rest = list(tested["factor"][~tested["adds"]])
    others = f"; {f'{rest[0]} is' if len(rest) == 1 else 'the others are'} not shown to" if rest else ""
    return (
        f"{opening}, {listed(list(adding['factor']))} add{'s' * (len(adding) == 1)} to {zoo} in pricing these "
        f"assets{others}. {stability}, each tried {RANGE}."
    )


def views(sample: ZooSample, examined: list[Examined], results: pd.DataFrame, settings: TestNewFactor) -> list[View]:
    names = np.array(sample.controls)
    chosen = [
        ("mean returns", examined[0].by_returns),
        *zip(sample.new, (one.by_factor for one in examined), strict=True),
    ]
    controls = pd.DataFrame([(name, some(names[kept]) or "none") for name, kept in chosen], columns=["for", "controls"])
    errors = "robust errors" if settings.chosen_errors == "robust" else "the paper's errors"
    title = (
        f"Slopes in the SDF, with {errors} ({sample.panel.n_assets} assets, {sample.panel.extent}); t_low and t_high "
        "bound the t-ratio over a range of penalties"
    )
    other = "se_paper" if settings.chosen_errors == "robust" else "se_robust"
    return [View(results[[*SHOWN, other]], title), View(controls, "The controls selected")]


def charts(results: pd.DataFrame, paths: pd.DataFrame, settings: TestNewFactor) -> list[Chart]:
    clearest = results.dropna(subset="p_value").sort_values("p_value", kind="stable")
    if clearest.empty:
        return []
    critical, rows = normal_critical(settings.significance), clearest.head(MOST_DOTS)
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
