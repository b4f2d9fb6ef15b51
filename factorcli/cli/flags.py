"""Settings as flags: how help shows them, and from a command line to their values."""

import re
import sys
from typing import Any

from factorcli.addresses import hide_secrets
from factorcli.errors import UsageError
from factorcli.settings.declare import Option, Settings, flag_name
from factorcli.settings.kinds import Choice, Flag
from factorcli.settings.sections import ANALYSIS, SHARED_SECTIONS

GROUPS = (ANALYSIS, *SHARED_SECTIONS)
SENTENCE_END = re.compile(r"(?<=\.) ")


def in_help_order(command: type[Settings], argument: str, *, hidden: bool = False) -> list[tuple[str, Option]]:
    options = [(name, o) for name, o in command.options.items() if name != argument and (hidden or not o.hidden)]
    return sorted(options, key=lambda item: GROUPS.index(item[1].group) if item[1].group in GROUPS else 0)


def shown_flags(name: str, option: Option) -> list[str]:
    """A switch is shown in each form that differs from its default, so in both if the command chooses the default."""
    if not isinstance(option.kind, Flag):
        return [flag_name(name)]
    return [flag_name(key) for key, value in ((name, True), (f"no_{name}", False)) if option.default is not value]


def metavar(option: Option) -> str:
    return "NAME" if isinstance(option.kind, Choice) else option.kind.metavar


def synopsis(name: str, option: Option) -> str:
    """The flag as it is typed, such as `--rank N`."""
    return f"{', '.join(shown_flags(name, option))} {metavar(option)}".strip()


def describe(option: Option) -> str:
    """The option's help, with its choices and its default."""
    parts = [_help(option)]
    if isinstance(option.kind, Choice):
        parts.append(f"One of: {', '.join(option.kind.offered)}.")
    if option.many and "repeat" not in option.help.lower():
        parts.append("Repeatable.")
    if _defaults(option) and "default" not in option.help.lower():
        parts.append(f"Default: {', '.join(map(str, _defaults(option)))}.")
    return " ".join(parts)


def summarise(option: Option) -> str:
    """The first sentence of the option's help, and its choices."""
    sentence = SENTENCE_END.split(_help(option))[0].removesuffix(".")
    if not isinstance(option.kind, Choice):
        return f"{sentence}."
    choices = [f"{word} (default)" if word in _defaults(option) else word for word in option.kind.offered]
    return f"{sentence}: {', '.join(choices)}."


def _help(option: Option) -> str:
    """A switch that is on by default is described as the flag that turns it off."""
    is_on = isinstance(option.kind, Flag) and option.default is True
    return f"Do not {option.help[0].lower()}{option.help[1:]}" if is_on else option.help


def _defaults(option: Option) -> tuple[Any, ...]:
    if option.default is None or isinstance(option.kind, Flag):
        return ()
    return option.default if isinstance(option.default, tuple) else (option.default,)


def given_values(command: type[Settings], argument: str, parsed: dict[str, Any]) -> dict[str, Any]:
    """The checked values of the flags that were given."""
    values: dict[str, Any] = {}
    for key, value in parsed.items():
        if value is None or value is False or value == []:
            continue
        if isinstance(value, list) and not command.options[key].many:
            if len(set(value)) > 1:
                last = hide_secrets(value[-1])
                print(f"Warning: {flag_name(key)} takes one value here; the last, {last}, is used.", file=sys.stderr)
            value = value[-1]
        name, checked = command.parse(key, value, key.upper() if key == argument else None)
        if name in values:
            raise UsageError(f"Give {flag_name(name)} or {flag_name(f'no_{name}')}, not both.")
        values[name] = checked
    return values
