"""Settings as flags: how help shows them, and from a command line to their values."""

import sys
from typing import Any

from factorcli.errors import UsageError
from factorcli.settings.declare import Option, Settings, flag_name
from factorcli.settings.kinds import Choice, Flag
from factorcli.settings.sections import METHOD, OBSERVED, OUTPUT, RUNNING, SAMPLE

GROUPS = ("Analysis", "Reading", SAMPLE, OBSERVED, METHOD, OUTPUT, RUNNING)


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
            raise UsageError(f"Give {flag_name(name)} or {flag_name(f'no_{name}')}, not both.")
        values[name] = checked
    return values
