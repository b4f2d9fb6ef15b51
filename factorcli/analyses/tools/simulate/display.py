"""The words and views of simulate."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from factorcli.analyses.tools.simulate.parameters import defaults_of
from factorcli.commands.simulate import Simulate
from factorcli.reports.outcome import Outcome, View
from factorcli.reports.report import plain
from factorcli.validation.design import Design


def _flat(truth: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in truth.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value


def listing(designs: Mapping[str, Design]) -> Outcome:
    rows = [
        (name, design.about, " ".join(f"{key}={value}" for key, value in defaults_of(design).items()))
        for name, design in designs.items()
    ]
    results = pd.DataFrame(rows, columns=["design", "about", "parameters"])
    views = [View(results[["design", column]], max_rows=len(rows)) for column in ("about", "parameters")]
    finding = "Draw from one with: factorcli simulate DESIGN --out DIR"
    return Outcome({"n_assets": None, "n_periods": None}, results, finding, views=views)


def finding(design: Design, drawn: Any, settings: Simulate) -> str:
    where = "" if settings.out else " Add --out DIR to write the tables."
    return f"Drew {drawn.n_assets} series over {drawn.n_periods} periods. {design.about}{where}"


def views(results: pd.DataFrame, truth: Mapping[str, Any]) -> list[View]:
    return [View(results), View(pd.DataFrame(_flat(plain(truth)), columns=["truth", "value"]))]
