"""Turn a settings class into typer's parameters, and what typer parsed back into values."""

import inspect
import sys
from collections.abc import Callable, Iterator
from typing import Annotated, Any

import typer

from factorcli.settings import shared
from factorcli.settings.declare import Option, Settings, flag_name
from factorcli.settings.kinds import Choice, Flag

GROUPS = ("Analysis", "Reading", shared.SAMPLE, shared.OBSERVED, shared.METHOD, shared.OUTPUT, shared.RUNNING)


def in_help_order(command: type[Settings], argument: str, *, hidden: bool = False) -> list[tuple[str, Option]]:
    options = [(name, o) for name, o in command.options.items() if name != argument and (hidden or not o.hidden)]
    return sorted(options, key=lambda item: GROUPS.index(item[1].group) if item[1].group in GROUPS else 0)


def shown_flag(name: str, option: Option) -> str:
    """A switch that is on by default is shown as the flag that turns it off."""
    return flag_name(f"no_{name}" if isinstance(option.kind, Flag) and option.default is True else name)


def metavar(option: Option) -> str:
    return "NAME" if isinstance(option.kind, Choice) else option.kind.metavar


def describe(option: Option) -> str:
    """The option's help, with its choices and its default."""
    if isinstance(option.kind, Flag):
        return f"Do not {option.help[0].lower()}{option.help[1:]}" if option.default is True else option.help
    parts = [option.help]
    if isinstance(option.kind, Choice):
        parts.append(f"One of: {', '.join(option.kind.choices)}.")
    if option.many and "repeat" not in option.help.lower():
        parts.append("Repeatable.")
    if option.default not in (None, ()) and "default" not in option.help.lower():
        default = option.default if isinstance(option.default, tuple) else (option.default,)
        parts.append(f"Default: {', '.join(map(str, default))}.")
    return " ".join(parts)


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
    completer = _completer(first.kind.choices)
    declaration = typer.Argument(
        metavar=argument.upper(), help=first.help, show_default=False, autocompletion=completer
    )
    yield parameter(argument, str | None, declaration)
    for name, option in in_help_order(command, argument, hidden=True):
        common: dict[str, Any] = {"help": describe(option), "rich_help_panel": option.group, "show_default": False}
        if isinstance(option.kind, Flag):
            for key in (name, f"no_{name}"):
                hidden = flag_name(key) != shown_flag(name, option)
                yield parameter(key, bool, typer.Option(flag_name(key), hidden=hidden, **common), False)
        else:
            common |= {"metavar": metavar(option), "autocompletion": _completer(option.kind.choices)}
            yield parameter(name, list[str] | None, typer.Option(flag_name(name), hidden=option.hidden, **common))


def given_values(command: type[Settings], argument: str, parsed: dict[str, Any]) -> dict[str, Any]:
    """The checked values of the flags that were given."""
    values: dict[str, Any] = {}
    for key, value in parsed.items():
        if value is None or value is False or value == []:
            continue
        if isinstance(value, list) and not command.options[key].many:
            if len(set(value)) > 1:
                print(
                    f"Warning: {flag_name(key)} takes one value here; the last, {value[-1]}, is used.", file=sys.stderr
                )
            value = value[-1]
        name, checked = command.parse(key, value, key.upper() if key == argument else None)
        if name in values:
            raise typer.BadParameter(f"give {flag_name(name)} or {flag_name(f'no_{name}')}, not both.")
        values[name] = checked
    return values
