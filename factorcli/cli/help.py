"""A command's --help, which fits one screen, and its --help-all."""

import inspect
import re
import shutil
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from factorcli.cli import flags
from factorcli.settings.declare import Option, Settings, flag_name
from factorcli.settings.sections import OBSERVED, OUTPUT, READING, RUNNING, SAMPLE, SHARED_SECTIONS
from factorcli.settings.source import Input

Row = tuple[str, str]
"""A flag as it is typed, and what it means."""

ALWAYS_SHOWN = ("units", "factor", "risk_free", "rank")
"""The shared settings that a first run most often needs."""
STORING = ("--out DIR, --json", "Store the results (--html adds a page); print JSON.")
HELP_ALL = "--help-all"
WIDEST = 110
NARROWEST = 60
FLAG_COLUMN = 28
"""The column at which a flag's meaning starts."""


@dataclass(frozen=True)
class Page:
    usage: str
    about: str
    example: str
    sections: Mapping[str, Sequence[Row]]
    closing: str = ""

    def text(self) -> str:
        """The example stays on one line, so that it can be copied."""
        width = max(NARROWEST, min(shutil.get_terminal_size().columns, WIDEST))
        parts = [f"Usage: factorcli {self.usage}"]
        parts += ["\n".join(_wrapped(paragraph, width)) for paragraph in self.about.split("\n\n")]
        parts.append(f"Example: {self.example}")
        for heading, rows in self.sections.items():
            if rows:
                parts.append("\n".join([f"{heading}:", *(line for row in rows for line in _lines(row, width))]))
        if self.closing:
            parts.append("\n".join(_wrapped(self.closing, width)))
        return "\n\n".join(parts)


def _wrapped(text: str, width: int) -> list[str]:
    return textwrap.wrap(text, width, break_on_hyphens=False, break_long_words=False)


def _lines(row: Row, width: int) -> Iterator[str]:
    flag, meaning = row
    lead = f"  {flag}  "
    if len(lead) > FLAG_COLUMN:
        yield lead.rstrip()
        lead = ""
    for line in _wrapped(meaning, width - FLAG_COLUMN):
        yield lead.ljust(FLAG_COLUMN) + line
        lead = ""


def is_own(name: str, option: Option, example: str) -> bool:
    """Whether --help describes a setting.

    It describes all those outside the shared sections. Of the shared ones it describes what a first run needs: each
    input file, each flag of the command's example, and `ALWAYS_SHOWN`.
    """
    if option.group in (OUTPUT, RUNNING) or (option.kind.refused and len(option.kind.offered) == 1):
        return False
    is_needed = isinstance(option.kind, Input) or flag_name(name) in example.split() or name in ALWAYS_SHOWN
    return is_needed or option.group not in SHARED_SECTIONS


def short_page(command: type[Settings], name: str, argument: str, example: str) -> Page:
    """The command's other settings, which no base declares, are named in the last line."""
    files: list[Row] = []
    data: list[Row] = []
    own: list[Row] = []
    others = []
    for setting, option in flags.in_help_order(command, argument):
        row = flags.synopsis(setting, option), flags.summarise(option)
        if not is_own(setting, option, example):
            if not any(setting in vars(base) for base in command.__mro__[1:]):
                others.append(flags.shown_flags(setting, option)[0])
        elif isinstance(option.kind, Input):
            files.append(row)
        elif option.group in (READING, SAMPLE, OBSERVED):
            data.append(row)
        else:
            own.append(row)
    inputs = [_argument(command, argument), *files, *data]
    closing = f"{HELP_ALL} gives every option and its default"
    closing += f", among them {', '.join(others)}." if others else "."
    return _page(command, name, argument, example, {"Inputs": inputs, "Options": [*own, STORING]}, closing)


def full_page(command: type[Settings], name: str, argument: str, example: str, running: Sequence[Row]) -> Page:
    """`running` is the flags that are not settings, such as --config."""
    sections = {"Argument": [_argument(command, argument)]}
    for setting, option in flags.in_help_order(command, argument):
        sections.setdefault(option.group, []).append((flags.synopsis(setting, option), flags.describe(option)))
    sections.setdefault(RUNNING, []).extend(running)
    closing = "Every switch has an opposite, such as --no-json, which overrides a config."
    if idle := [flag_name(setting) for setting, option in command.options.items() if option.hidden]:
        closing += f" Accepted without effect here: {', '.join(idle)}."
    return _page(command, name, argument, example, sections, closing)


def _argument(command: type[Settings], argument: str) -> Row:
    return argument.upper(), command.options[argument].help


def _page(
    command: type[Settings], name: str, argument: str, example: str, sections: Mapping[str, Sequence[Row]], closing: str
) -> Page:
    about = re.sub(r"\s+", " ", inspect.getdoc(command) or "")
    return Page(f"{name} [{argument.upper()}] [OPTIONS]", about, example, sections, closing)
