"""The command line's grammar. Parsing yields an action, which `main` then runs."""

import inspect
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup, TyperOption

from factorcli.cli import actions
from factorcli.cli.parameters import parameter, parameters
from factorcli.commands import SECTIONS, TOOLS, Command, command_names, find_command
from factorcli.settings.batch import Run
from factorcli.settings.declare import Settings
from factorcli.settings.sections import RUNNING
from factorcli.version import __version__

Action = Callable[[], int]

ABOUT = "Empirical asset pricing with latent factors, weak ones included."
EPILOG = (
    "Start with: factorcli init study\n\nExit status: 0 done; 1 a bug; 2 wrong flags or config; 3 unusable data; "
    "4 the method cannot be computed on these data; 5 a requested check failed."
)
INIT_EXAMPLE = "factorcli init study"
PUBLISHED_HELP = "Also write configs for public data sets, which you download to data/downloads/."
CONFIG_HELP = "Read settings from this YAML file. Flags beat it."
SET_HELP = "Set any config key, such as rank=3 or factors.table=2. Repeatable."


def _bare_switches(declared: list[Any]) -> list[Any]:
    """A switch takes no value, so help names no type for it. This reaches typer's own switches too."""
    for item in declared:
        if isinstance(item, TyperOption) and item.is_flag:
            item.metavar = ""
    return declared


class _Program(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _bare_switches(super().get_params(ctx))


class _Subcommand(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _bare_switches(super().get_params(ctx))


def ordered_commands(names: Iterable[str]) -> list[type[Command]]:
    sections = list(SECTIONS)
    return sorted(map(find_command, names), key=lambda command: (sections.index(command.section), command.name))


def build_app(wanted: str | None = None) -> typer.Typer:
    """The whole program, or, since that is quicker, only the `wanted` command if there is one."""
    app = typer.Typer(cls=_Program, help=ABOUT, epilog=EPILOG, context_settings={"help_option_names": ["-h", "--help"]})
    app.callback()(_root)
    for command in ordered_commands([wanted] if wanted in command_names() else command_names()):
        config = typer.Option("--config", metavar="FILE", help=CONFIG_HELP, rich_help_panel=RUNNING, show_default=False)
        extra = [parameter("config", list[str] | None, config), _set_parameter()]
        _add(app, command, command.name, command.section, command.argument, command.example, actions.analyse, extra)
    _add(app, Run, "run", TOOLS, "config", Run.example, actions.run, [_set_parameter()])
    app.command("init", cls=_Subcommand, rich_help_panel=TOOLS, epilog=_example(INIT_EXAMPLE))(init)
    return app


def _set_parameter() -> inspect.Parameter:
    declared = typer.Option("--set", metavar="KEY=VALUE", help=SET_HELP, rich_help_panel=RUNNING, show_default=False)
    return parameter("set", list[str] | None, declared)


def _example(line: str) -> str:
    return f"Example:\n\n{line}"


def _add(
    app: typer.Typer,
    command: type[Settings],
    name: str,
    section: str,
    argument: str,
    example: str,
    action: Callable[..., int],
    extra: list[inspect.Parameter],
) -> None:
    def callback(**parsed: Any) -> Action:
        return partial(action, command, parsed)

    declared = [*parameters(command, argument), *extra]
    vars(callback)["__signature__"] = inspect.Signature(declared)
    callback.__annotations__ = {item.name: item.annotation for item in declared}
    about = inspect.getdoc(command)
    app.command(name, cls=_Subcommand, help=about, epilog=_example(example), rich_help_panel=section)(callback)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"factorcli {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to make.")],
    published_data: Annotated[bool, typer.Option("--published-data", help=PUBLISHED_HELP)] = False,
) -> Action:
    """Start a study: write sample data and a commented config for each command."""
    return partial(actions.init, folder, published_data)
