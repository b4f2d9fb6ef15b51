"""A design's parameters: its defaults, and those that the user gives."""

import inspect
from typing import Any

from factorcli.commands.simulate import Simulate
from factorcli.errors import UsageError, suggest
from factorcli.settings.kinds import Flag, Integer, Kind, Number
from factorcli.validation.design import Design

SIZES = ("n_assets", "n_periods")
KINDS: dict[type, Kind] = {bool: Flag(), int: Integer(0), float: Number(), str: Kind()}


def defaults_of(design: Design) -> dict[str, Any]:
    declared = inspect.signature(design.draw).parameters.values()
    return {parameter.name: parameter.default for parameter in declared if type(parameter.default) in KINDS}


def given_parameters(design: Design, settings: Simulate) -> dict[str, Any]:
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
