"""From a config file, `--set` and flags to one command's settings."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from factorcli.addresses import is_remote
from factorcli.errors import UsageError
from factorcli.inputs.config.references import job_table
from factorcli.inputs.config.syntax import NULLS, Entries, parse_yaml, read_yaml
from factorcli.settings.declare import Settings
from factorcli.settings.reading import Reading
from factorcli.settings.source import FACTOR_FLAGS, STDIN, Input, Source
from factorcli.version import CONFIG_SCHEMA_VERSION

Declared = TypeVar("Declared", bound=Settings)
Values = dict[str, Any]


def load_config(path: Path) -> Entries:
    entries = read_yaml(path)
    if not isinstance(entries, Entries):
        raise UsageError(f"{path} holds no settings. Write one a line, such as `panel: returns.csv`.")
    version = entries.pop("schema_version", None)
    if version not in (None, str(CONFIG_SCHEMA_VERSION)):
        raise UsageError(
            f"{entries.places['schema_version']}: this release reads configs of version {CONFIG_SCHEMA_VERSION}, not "
            f"{version}. Upgrade factorcli."
        )
    return entries


def config_values(command: type[Settings], entries: Entries, keys: Iterable[str], folder: Path) -> Values:
    """Check the entries under `keys`, and make their paths relative to `folder`."""
    values: Values = {}
    for key in keys:
        name, value = parse_entry(command, key, entries[key], entries.places[key])
        if name in values:
            raise UsageError(f"{entries.places[key]}: '{name}' is set twice, once as 'no_{name}'. Keep one.")
        values[name] = _within(folder, value)
    return values


def parse_entry(command: type[Settings], key: str, value: Any, place: str) -> tuple[str, Any]:
    if key in command.options and isinstance(kind := command.options[key].kind, Input):
        value = [_input(item, kind, place) for item in value] if isinstance(value, list) else _input(value, kind, place)
    elif key == "label":
        items = value if isinstance(value, list) else [] if value is None else [value]
        value = [item.as_written() if isinstance(item, Entries) else item for item in items]
    try:
        return command.parse(key, value, f"'{key}'")
    except UsageError as error:
        raise UsageError(f"{place}: {error}") from None


def _input(value: Any, kind: Input, place: str) -> Any:
    """Check an input's reading options where they stand, so that a message can name their line."""
    if not isinstance(value, Entries):
        return value
    for key in value:
        if key not in ("path", "job"):
            parse_entry(Reading, key, value[key], value.places[key])
    if "job" in value and kind.is_whole_job:
        value = {"table": "results", **value}
    return job_table(value, place) if "job" in value else value


def _within(folder: Path, value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(_within(folder, item) for item in value)
    if isinstance(value, Source) and value.path not in (None, STDIN) and not is_remote(str(value.path), folder):
        return replace(value, path=str(joined(folder, str(value.path))))
    return joined(folder, value) if isinstance(value, Path) else value


def joined(folder: Path, path: str | Path) -> Path:
    """`path` as seen from `folder`, without `..` where that names the same place."""
    whole = folder / path
    short = Path(os.path.normpath(whole))
    return short if short.resolve() == whole.resolve() else whole


def overlay(lower: Mapping[str, Any], upper: Mapping[str, Any]) -> Values:
    """Merge two sets of values. `upper` overrides `lower`, including the reading options inside its inputs.

    Labels add up, and the last for a name counts.
    """
    values = dict(lower)
    if values.get("panel") is not None:
        values["panel"] = _without(values["panel"], upper)
    if values.get("factors"):
        overridden = [option for option in FACTOR_FLAGS if f"factor_{option}" in upper]
        values["factors"] = tuple(_without(source, overridden) for source in values["factors"])
    if values.get("label") and upper.get("label"):
        upper = {**upper, "label": (*values["label"], *upper["label"])}
    return {**values, **upper}


def _without(source: Source, names: Iterable[str]) -> Source:
    return replace(source, options={name: value for name, value in source.options.items() if name not in names})


def split_assignment(assignment: str) -> tuple[list[str], Any]:
    """KEY=VALUE, as the parts of its dotted key and its value."""
    key, equals, text = assignment.partition("=")
    if not equals or not key.strip():
        raise UsageError(
            f"--set takes KEY=VALUE, such as --set rank=3 or --set panel.units=percent, not {assignment!r}."
        )
    value = parse_yaml(text, f"--set {key}") if text[:1] in tuple("[{'\"") else None if text in NULLS else text
    return key.strip().replace("-", "_").split("."), value


def _assign_within(command: type[Settings], values: Values, parts: list[str], value: Any) -> Values:
    """`factors.table=2` sets a reading option of every file of factors; `factors.2.table=2`, of the second."""
    name, *numbers, option = parts
    place = f"--set {'.'.join(parts)}"
    name = parse_entry(command, name, None, place)[0]
    held = values.get(name)
    sources: list[Any] = list(held) if isinstance(held, tuple) else [held]
    if not sources or not all(isinstance(source, Source) for source in sources):
        raise UsageError(f"{place}: '{name}' is not an input that has been given. Name its file first.")
    if numbers and numbers not in [[str(number + 1)] for number in range(len(sources))]:
        raise UsageError(f"{place}: the files of '{name}' are numbered from 1 to {len(sources)}. Use one of those.")
    if option == "path":
        if not isinstance(value, str):
            raise UsageError(f"{place} needs the path of a file after the =.")
        path = value
        change = {}
    else:
        path = None
        change = dict([parse_entry(Reading, option, value, place)])
    for position in [int(numbers[0]) - 1] if numbers else range(len(sources)):
        source = sources[position]
        sources[position] = replace(source, path=path or source.path, options={**source.options, **change})
    return {**values, name: tuple(sources) if isinstance(held, tuple) else sources[0]}


def combine(command: type[Declared], configured: Values, assignments: Iterable[str], flags: Values) -> Declared:
    """Flags override `--set`, which overrides the config, which overrides the defaults."""
    assigned = [split_assignment(assignment) for assignment in assignments]
    whole = dict(parse_entry(command, parts[0], value, "--set") for parts, value in assigned if len(parts) == 1)
    values = overlay(overlay(configured, whole), flags)
    for parts, value in assigned:
        if len(parts) > 1:
            values = _assign_within(command, values, parts, value)
    return command(**values)


def values_for(command: type[Settings], name: str, path: Path) -> Values:
    """The values that the config at `path` gives the command called `name`."""
    entries = load_config(path)
    for key in ("analyses", "grid"):
        if key in entries:
            raise UsageError(f"{entries.places[key]}: '{key}' makes this a batch. Use: factorcli run {path}")
    if str(entries.get("command") or name).replace("_", "-") != name:
        raise UsageError(
            f"{entries.places['command']}: this config is for '{entries['command']}', not '{name}'. Use that command, "
            "or remove the line."
        )
    return config_values(command, entries, [key for key in entries if key != "command"], path.parent)
