"""Turn a signature into the function that runs its command."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec

from factorcli.commands import Command, find_command
from factorcli.parallel.memory import spare_address_space
from factorcli.reports.report import Report
from factorcli.running.execute import execute
from factorcli.settings.declare import Option
from factorcli.settings.shared import PYTHON_DEFAULTS

P = ParamSpec("P")


def runs_command(declared: Callable[P, Report]) -> Callable[P, Report]:
    """Run the command of the same name.

    The signature is for editors and type checkers. A call goes to the settings as it was written, so that it takes
    whatever a config takes, and a mistake raises the same UsageError.
    """
    name = declared.__name__
    command = find_command(name.replace("_", "-"))

    @wraps(declared)
    def analysis(*arguments: Any, **settings: Any) -> Report:
        if len(arguments) > 1 and command.options[command.argument].many:
            arguments = (arguments,)
        if len(arguments) > (command.argument not in settings):
            raise TypeError(f"{name}() takes only {command.argument} by position; name the other settings")
        spare_address_space()
        settings |= {key: default for key, default in PYTHON_DEFAULTS.items() if settings.get(key) is None}
        return execute(command(**dict(zip([command.argument], arguments, strict=False)), **settings))

    analysis.__module__ = "factorcli"
    analysis.__doc__ = _manual(declared, command)
    # pytest would otherwise collect test_break and its kin from any module that imports them.
    vars(analysis)["__test__"] = False
    return analysis


def _manual(declared: Callable[..., Report], command: type[Command]) -> str:
    lines = "\n".join(_described(key, command.options[key]) for key in inspect.signature(declared).parameters)
    return f"{inspect.getdoc(command)}\n\nAn input is a path, a name or a DataFrame. Returns a Report.\n\n{lines}"


def _described(key: str, option: Option) -> str:
    words = ", ".join(map(repr, option.kind.offered))
    lead = "Also takes" if option.kind.python_type else "Any of" if option.many else "One of"
    return f"{key}: {option.help}" + (f" {lead}: {words}." if words else "")
