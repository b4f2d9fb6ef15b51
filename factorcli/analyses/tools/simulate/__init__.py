"""`factorcli simulate`: draw one sample from a design."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from factorcli.analyses.tools.simulate import display
from factorcli.analyses.tools.simulate.parameters import SIZES, defaults_of, given_parameters
from factorcli.commands.simulate import Simulate
from factorcli.context import Context
from factorcli.errors import UsageError, suggest
from factorcli.parallel.memory import require_memory
from factorcli.reports.outcome import Outcome
from factorcli.validation.catalogue import all_designs
from factorcli.validation.design import Design

BYTES_PER_CELL = 48
"""Room for six arrays of the panel's size."""


def run(settings: Simulate, context: Context) -> Outcome:
    designs = all_designs()
    if settings.design is None:
        return Outcome({"n_assets": None, "n_periods": None}, _listing(designs), display.HOW_TO_DRAW)
    if settings.design not in designs:
        raise UsageError(f"There is no design '{settings.design}'. {suggest(settings.design, designs)}")
    design = designs[settings.design]
    parameters = given_parameters(design, settings)
    n_cells = np.prod([float(parameters.get(size, 1)) for size in SIZES])
    require_memory(BYTES_PER_CELL * n_cells, "This panel", "Make it smaller.")
    drawn = _draw(design, parameters, settings.seed)
    for size in SIZES:
        if size in parameters:
            context.chose(size, parameters[size])
    context.chose("parameter", [f"{name}={value}" for name, value in parameters.items() if name not in SIZES])
    results = pd.DataFrame(
        [{"table": name, "rows": len(table), "columns": table.shape[1]} for name, table in drawn.tables.items()]
    )
    return Outcome(
        summary={"n_assets": drawn.n_assets, "n_periods": drawn.n_periods, "truth": drawn.truth},
        results=results,
        finding=display.finding(design, drawn, settings),
        tables=drawn.tables,
        documents={"truth": drawn.truth},
    )


def _listing(designs: Mapping[str, Design]) -> pd.DataFrame:
    rows = [
        (name, design.about, " ".join(f"{key}={value}" for key, value in defaults_of(design).items()))
        for name, design in designs.items()
    ]
    return pd.DataFrame(rows, columns=["design", "about", "parameters"])


def _draw(design: Design, parameters: dict[str, Any], seed: int) -> Any:
    """A failure is the user's error if they changed a parameter, and a bug otherwise."""
    try:
        with np.errstate(invalid="raise", divide="raise", over="raise"):
            return design.draw(np.random.default_rng(seed), **parameters)
    except (ValueError, IndexError, KeyError, ArithmeticError) as error:
        changed = [f"{name}={value}" for name, value in parameters.items() if value != defaults_of(design)[name]]
        if not changed:
            raise
        raise UsageError(
            f"The design '{design.name}' cannot be drawn with {', '.join(changed)} ({error}). Stay nearer to its "
            "defaults, which 'factorcli simulate' lists."
        ) from None
