"""A settings class as typer's parameters."""

import inspect
from collections.abc import Callable, Iterator
from typing import Annotated, Any

import typer

from factorcli.cli.flags import in_help_order, metavar, shown_flags, summarise
from factorcli.settings.declare import Settings, flag_name
from factorcli.settings.kinds import Flag


def parameter(name: str, annotation: Any, declaration: Any, default: Any = None) -> inspect.Parameter:
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, kind, default=default, annotation=Annotated[annotation, declaration])


def _completer(choices: tuple[str, ...]) -> Callable[[str], list[str]] | None:
    def complete(incomplete: str) -> list[str]:
        return [choice for choice in choices if choice.startswith(incomplete)]

    return complete if choices else None


def parameters(command: type[Settings], argument: str) -> Iterator[inspect.Parameter]:
    """Every value arrives as text or not at all, so that the setting's own kind checks it."""
    first = command.options[argument]
    completer = _completer(first.kind.offered)
    given = list[str] | None if first.many else str | None
    yield parameter(argument, given, typer.Argument(metavar=argument.upper(), autocompletion=completer))
    for name, option in in_help_order(command, argument, hidden=True):
        common: dict[str, Any] = {"help": summarise(option)}  # for shell completion
        if isinstance(option.kind, Flag):
            for key in (name, f"no_{name}"):
                hidden = flag_name(key) not in shown_flags(name, option)
                yield parameter(key, bool, typer.Option(flag_name(key), hidden=hidden, **common), False)
        else:
            common |= {"metavar": metavar(option), "autocompletion": _completer(option.kind.offered)}
            yield parameter(name, list[str] | None, typer.Option(flag_name(name), hidden=option.hidden, **common))
