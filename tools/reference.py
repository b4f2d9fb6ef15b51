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
from tools.markdown import table

PAGE = Path(__file__).parent.parent / "docs" / "commands.md"
SHARED_FROM = 3
HEAD = f"""# Command reference

`make docs` writes this page from the commands' declarations. A flag `--max-rank`, the config key `max_rank` and the
Python keyword `max_rank` are one setting. Every switch has an opposite (`--json`, `--no-json`).
A command's `--help` gives its inputs and its own options on one screen, and `--help-all` gives all that is here.
`--seed`, `--draws`, `--jobs` and `--scheduler` are accepted even where they change nothing. Every command but `run`
and `init` also takes:

| Option | Meaning |
|---|---|
| `--config FILE` | {app.CONFIG_HELP} |
| `--set KEY=VALUE` | {app.SET_HELP} `run` takes it too. |
"""


class Entry(NamedTuple):
    flags: tuple[str, ...]
    synopsis: str
    meaning: str
    group: str


def _entries(command: type[Settings], argument: str) -> list[Entry]:
    return [
        Entry(
            tuple(flags.shown_flags(name, option)), flags.synopsis(name, option), flags.describe(option), option.group
        )
        for name, option in flags.in_help_order(command, argument)
    ]


def _table(entries: list[Entry]) -> str:
    return table([{"Option": f"`{entry.synopsis}`", "Meaning": entry.meaning} for entry in entries])


def _section(name: str, command: type[Settings], argument: str, example: str, shared: set[Entry]) -> Iterator[str]:
    options = _entries(command, argument)
    yield f"## {name}\n"
    yield f"{inspect.getdoc(command)}\n"
    yield f"`{argument.upper()}`: {command.options[argument].help}\n"
    yield f"```sh\n{example}\n```\n"
    if own := [item for item in options if item not in shared]:
        yield _table(own)
    inherited = " ".join(f"`{flag}`" for item in options if item in shared for flag in item.flags)
    yield f"[Shared options](#shared-options): {inherited}\n"


def reference() -> str:
    commands = app.ordered_commands(command_names())
    uses = Counter(item for command in commands for item in _entries(command, command.argument))
    commonest = {entry.flags: entry for entry, count in uses.most_common()[::-1] if count >= SHARED_FROM}
    shared = set(commonest.values())
    parts = [HEAD]
    for command in commands:
        parts += _section(command.name, command, command.argument, command.example, shared)
    parts += _section("run", Run, "config", Run.example, shared)
    parts += ["## init\n", f"{inspect.getdoc(app.init)}\n", f"```sh\n{app.INIT_EXAMPLE}\n```\n"]
    parts += [table([{"Option": "`--published-data`", "Meaning": app.PUBLISHED_HELP}]), "## Shared options\n"]
    for group in flags.GROUPS:
        if options := [item for item in uses if item in shared and item.group == group]:
            parts += [f"### {group}\n", _table(options)]
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
