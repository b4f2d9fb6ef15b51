"""Write docs/commands.md from the commands' own declarations."""

import inspect
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from factorcli.cli import app, flags
from factorcli.commands import command_names
from factorcli.settings.batch import Run
from factorcli.settings.declare import Settings
from factorcli.settings.returns import WithPanel
from tools.markdown import table

PAGE = Path(__file__).parent.parent / "docs" / "commands.md"
SHARED_FROM = 3
PANEL_HELP = WithPanel.options["panel"].help
HEAD = f"""# Command reference

`make docs` writes this page from the commands' declarations. A flag `--max-rank`, the config key `max_rank` and the
Python keyword `max_rank` are one setting. Every switch has an opposite (`--json`, `--no-json`).
A command's `--help` gives its inputs and its own options on one screen, and `--help-all` gives all that is here.
Each section lists its own options, and then the [shared ones](#shared-options) that it takes, with groups in italics.
`--seed`, `--draws`, `--jobs` and `--scheduler` are accepted even where they change nothing. Every command but `run`
and `init` also takes:

| Option | Meaning |
|---|---|
| `PANEL`, unless its section names another argument | {PANEL_HELP} |
| `--config FILE` | {app.CONFIG_HELP} |
| `--set KEY=VALUE` | {app.SET_HELP} `run` takes it too. |
"""


class Entry(NamedTuple):
    setting: str
    flags: tuple[str, ...]
    synopsis: str
    meaning: str
    group: str


def _entries(command: type[Settings], argument: str) -> list[Entry]:
    return [
        Entry(
            name,
            tuple(flags.shown_flags(name, option)),
            flags.synopsis(name, option),
            flags.describe(option),
            option.group,
        )
        for name, option in flags.in_help_order(command, argument)
    ]


def _table(entries: list[Entry]) -> str:
    return table([{"Option": f"`{entry.synopsis}`", "Meaning": entry.meaning} for entry in entries])


def _flags(entries: list[Entry]) -> str:
    return " ".join(f"`{entry.flags[0]}`" for entry in entries)


def _inherited(options: list[Entry], shared: list[Entry]) -> Iterator[str]:
    """The shared options that a command takes. For most of a group, that is its name and the exceptions."""
    names = {entry.setting for entry in options}
    for group in flags.GROUPS:
        members = [entry for entry in shared if entry.group == group]
        taken = [entry for entry in members if entry in options]
        lacking = [entry for entry in members if entry.setting not in names]
        if len(taken) > len(lacking) + 1:
            yield f"*{group}* except {_flags(lacking)}" if lacking else f"*{group}*"
        elif taken:
            yield _flags(taken)


def _section(name: str, command: type[Settings], argument: str, example: str, shared: list[Entry]) -> Iterator[str]:
    options = _entries(command, argument)
    yield f"## {name}\n"
    yield f"{inspect.getdoc(command)}\n"
    if (meaning := command.options[argument].help) != PANEL_HELP:
        yield f"`{argument.upper()}`: {meaning}\n"
    yield f"```sh\n{example}\n```\n"
    if own := [item for item in options if item not in shared]:
        yield _table(own)
    yield f"[Shared options](#shared-options): {'; '.join(_inherited(options, shared))}.\n"


def reference() -> str:
    commands = app.ordered_commands(command_names())
    uses = Counter(item for command in commands for item in _entries(command, command.argument))
    commonest = {entry.flags: entry for entry, count in uses.most_common()[::-1] if count >= SHARED_FROM}
    shared = [entry for entry in uses if commonest.get(entry.flags) == entry]
    parts = [HEAD]
    for command in commands:
        parts += _section(command.name, command, command.argument, command.example, shared)
    parts += _section("run", Run, "config", Run.example, shared)
    parts += ["## init\n", f"{inspect.getdoc(app.init)}\n", f"```sh\n{app.INIT_EXAMPLE}\n```\n"]
    parts += [table([{"Option": "`--published-data`", "Meaning": app.PUBLISHED_HELP}]), "## Shared options\n"]
    for group in flags.GROUPS:
        if options := [item for item in shared if item.group == group]:
            parts += [f"### {group}\n", _table(options)]
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
