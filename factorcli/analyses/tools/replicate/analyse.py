"""Run another command on a simulated panel, as its user would."""

from importlib import import_module
from typing import Any

from factorcli.commands import find_command
from factorcli.context import Context
from factorcli.validation.calibration.cells import Answer


def analyse(command: str, **settings: Any) -> Answer:
    declared = find_command(command)
    context = Context()
    outcome = import_module(declared.module()).run(declared(**settings), context)
    codes = frozenset(notice.code for notice in context.warnings)
    return Answer(outcome.summary, outcome.results, outcome.tables, codes)
