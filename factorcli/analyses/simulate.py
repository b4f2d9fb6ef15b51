"""Draw one sample from a design."""

import inspect
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from factorcli.commands.simulate import Simulate
from factorcli.context import Context
from factorcli.errors import UsageError, suggest
from factorcli.machine.memory import require_memory
from factorcli.reports.outcome import Outcome, View
from factorcli.reports.report import plain
from factorcli.settings.kinds import Flag, Integer, Kind, Number
from factorcli.studies.catalogue import all_designs
from factorcli.studies.design import Design

SIZES = ("n_assets", "n_periods")
KINDS: dict[type, Kind] = {bool: Flag(), int: Integer(0), float: Number(), str: Kind()}


def run(settings: Simulate, context: Context) -> Outcome:
    designs = all_designs()
    if settings.design is None:
        return _listing(designs)
    if settings.design not in designs:
        raise UsageError(f"There is no design '{settings.design}'. {suggest(settings.design, designs)}")
    design = designs[settings.design]
    parameters = _parameters(design, settings)
    require_memory(48 * np.prod([float(parameters.get(size, 1)) for size in SIZES]), "This panel", "Make it smaller.")
    drawn = _draw(design, parameters, settings.seed)
    for size in SIZES:
        if size in parameters:
            context.chose(size, parameters[size])
    context.chose("parameter", [f"{name}={value}" for name, value in parameters.items() if name not in SIZES])
    results = pd.DataFrame(
        [{"table": name, "rows": len(table), "columns": table.shape[1]} for name, table in drawn.tables.items()]
    )
    where = "" if settings.out else " Add --out DIR to write the tables."
    return Outcome(
        summary={"n_assets": drawn.n_assets, "n_periods": drawn.n_periods, "truth": drawn.truth},
        results=results,
        finding=f"Drew {drawn.n_assets} series over {drawn.n_periods} periods. {design.about}{where}",
        tables=drawn.tables,
        views=[View(results), View(pd.DataFrame(_flat(plain(drawn.truth)), columns=["truth", "value"]))],
        documents={"truth": drawn.truth},
    )


def _draw(design: Design, parameters: dict[str, Any], seed: int) -> Any:
    """A design that fails only with the user's parameters was given ones outside its range."""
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


def defaults_of(design: Design) -> dict[str, Any]:
    declared = inspect.signature(design.draw).parameters.values()
    return {parameter.name: parameter.default for parameter in declared if type(parameter.default) in KINDS}


def _parameters(design: Design, settings: Simulate) -> dict[str, Any]:
    defaults = defaults_of(design)
    given = [(name.replace("-", "_"), text) for name, _, text in (item.partition("=") for item in settings.parameter)]
    given += [(size, getattr(settings, size)) for size in SIZES if getattr(settings, size) is not None]
    parameters = dict(defaults)
    for name, text in given:
        if name not in defaults:
            raise UsageError(f"The design '{design.name}' has no parameter '{name}'. {suggest(name, defaults)}")
        try:
            parameters[name] = KINDS[type(defaults[name])].parse(text)
        except ValueError as error:
            raise UsageError(f"--parameter {name} {error}") from None
    return parameters


def _flat(truth: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in truth.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value


def _listing(designs: Mapping[str, Design]) -> Outcome:
    rows = [
        (name, design.about, " ".join(f"{key}={value}" for key, value in defaults_of(design).items()))
        for name, design in designs.items()
    ]
    results = pd.DataFrame(rows, columns=["design", "about", "parameters"])
    views = [View(results[["design", column]], max_rows=len(rows)) for column in ("about", "parameters")]
    finding = "Draw from one with: factorcli simulate DESIGN --out DIR"
    return Outcome({"n_assets": None, "n_periods": None}, results, finding, views=views)
