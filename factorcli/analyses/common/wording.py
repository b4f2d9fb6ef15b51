"""Phrases that the findings share."""

import math
from collections.abc import Mapping
from typing import Any

from factorcli.core.stats.power import POWER
from factorcli.english import listed
from factorcli.inputs.tables.annualising import AnnualScale
from factorcli.inputs.tables.panel import PERIODS, Panel

ADJUSTMENTS = {"bh": "Benjamini-Hochberg", "by": "Benjamini-Yekutieli", "holm": "Holm"}
NOTABLE_WEIGHT = 0.005
"""A finding passes over a share of a portfolio that rounds to 0%."""


def per_period(panel: Panel) -> str:
    return f"a {PERIODS.get(panel.frequency, 'period')}"


def percent(share: float) -> str:
    """A setting such as a level or a tail, with no more digits than it has: 5%, or 2.5%."""
    return f"{100 * share:g}%"


def at_level(significance: float) -> str:
    return f"the {percent(significance)} level"


def confidence_level(significance: float) -> str:
    return percent(1 - significance)


def p_equals(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"


def as_adjusted(adjust: str) -> str:
    """How several tests were judged, in the words that every finding and table uses."""
    return f"after the {ADJUSTMENTS[adjust]} adjustment" if adjust in ADJUSTMENTS else "each tested alone"


def first_factors(summary: Mapping[str, Any], noun: str) -> str:
    """Such as "the first 3 principal components". Their number may differ among windows."""
    most = summary["rank"]
    fewest = summary.get("min_rank", most)
    if most == 1:
        return f"the first {noun}"
    return f"the first {most if fewest == most else f'{fewest} to {most}'} {noun}s"


def holdings_left_out(sample: Mapping[str, Any]) -> str:
    """What the figures of a portfolio and its benchmark omit. `sample` is the report's."""
    shares = [
        f"{sample[setting]['left_out']:.0%} of the {name}"
        for setting, name in (("weights", "portfolio"), ("benchmark", "benchmark"))
        if setting in sample and sample[setting]["left_out"] > NOTABLE_WEIGHT
    ]
    return f"Holdings that are not in the sample, {listed(shares)}, count as cash in every figure." if shares else ""


def would_have_found(effect: str, size: float, spec: str = ".2%", unit: str = "") -> str:
    """What a finding of nothing adds: "An alpha of 0.31% a month would have been found with 80% power."

    `size` is from `core/stats/power.py`, and `spec` is its format. There is no sentence if it could not be computed.
    """
    if not math.isfinite(size):
        return ""
    figure = format(size, spec)
    if spec.endswith("%") and 0 < size < 0.001:
        figure = f"{100 * size:.2g}%"
    return f"{effect} of {f'{figure} {unit}'.strip()} would have been found with {POWER:.0%} power."


def would_have_found_sharpe(effect: str, size: float, panel: Panel) -> str:
    """The same for a difference of Sharpe ratios per period, which is annualised if the panel is dated."""
    scale = AnnualScale(panel.frequency)
    return would_have_found(effect, size * scale.multiplier, ".2f", f"({scale.label})")
