"""The command line's grammar. Parsing yields an action, which `main` then runs."""

import inspect
from collections.abc import Callable, Iterable
from functools import cache, partial
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup, TyperOption

from factorcli.cli import actions
from factorcli.cli.help import HELP_ALL, Page, full_page, short_page
from factorcli.cli.parameters import parameter, parameters
from factorcli.commands import SECTIONS, TOOLS, Command, command_names, find_command
from factorcli.settings.batch import Run
from factorcli.settings.declare import Settings
from factorcli.version import __version__

Action = Callable[[], int]

ABOUT = "Empirical asset pricing with latent factors, weak ones included."
EPILOG = (
    "Start with: factorcli init study\n\nExit status: 0 done; 1 a bug; 2 wrong flags or config; 3 unusable data; "
    "4 the method cannot be computed on these data; 5 a requested check failed."
)
INIT_EXAMPLE = "factorcli init study"
FOLDER_HELP = "The folder to make."
PUBLISHED_HELP = "Also write configs for public data sets. Put those that have no name in data/downloads/."
CONFIG_HELP = "Read settings from this YAML file. Flags override it."
SET_HELP = "Set any config key, such as rank=3 or factors.table=2. Repeatable."
CONFIG_FLAGS = {"config": ("FILE", CONFIG_HELP), "set": ("KEY=VALUE", SET_HELP)}


class _Program(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        """A switch takes no value, so help names no type for it."""
        declared = super().get_params(ctx)
        for item in declared:
            if isinstance(item, TyperOption) and item.is_flag:
                item.metavar = ""
        return declared


def _with_help(short: Callable[[], Page]) -> type[TyperCommand]:
    """A command class whose --help is our page, in place of typer's list of every option."""

    class Subcommand(TyperCommand):
        def format_help(self, ctx: Any, formatter: Any) -> None:
            formatter.write(short().text())

    return Subcommand


def ordered_commands(names: Iterable[str]) -> list[type[Command]]:
    sections = list(SECTIONS)
    return sorted(map(find_command, names), key=lambda command: (sections.index(command.section), command.name))


@cache
def build_program(wanted: str | None = None) -> Any:
    """The parser of the whole program, or, since that is quicker, only of the `wanted` command if there is one."""
    app = typer.Typer(cls=_Program, help=ABOUT, epilog=EPILOG, context_settings={"help_option_names": ["-h", "--help"]})
    app.callback()(_root)
    is_known = wanted in (*command_names(), "run", "init")
    for command in ordered_commands(name for name in command_names() if name == wanted or not is_known):
        _add(app, command, command.name, command.section, command.argument, command.example, actions.analyse)
    if wanted == "run" or not is_known:
        _add(app, Run, "run", TOOLS, "config", Run.example, actions.run)
    app.command("init", cls=_with_help(_init_page), rich_help_panel=TOOLS)(init)
    return typer.main.get_command(app)


def _add(
    app: typer.Typer,
    command: type[Settings],
    name: str,
    section: str,
    argument: str,
    example: str,
    action: Callable[..., int],
) -> None:
    def callback(help_all: bool, **parsed: Any) -> Action:
        return partial(action, command, parsed)

    def print_all(asked: bool) -> None:
        if asked:
            typer.echo(full_page(command, name, argument, example, rows).text())
            raise typer.Exit

    declared = list(parameters(command, argument))
    rows = []
    for key, (metavar, meaning) in CONFIG_FLAGS.items():
        if key != argument:
            declared.append(parameter(key, list[str] | None, typer.Option(f"--{key}", metavar=metavar, help=meaning)))
            rows.append((f"--{key} {metavar}", meaning))
    help_all = typer.Option(HELP_ALL, callback=print_all, is_eager=True, help="Show every option and exit.")
    declared.append(parameter("help_all", bool, help_all, False))
    vars(callback)["__signature__"] = inspect.Signature(declared)
    callback.__annotations__ = {item.name: item.annotation for item in declared}
    subcommand = _with_help(partial(short_page, command, name, argument, example))
    app.command(name, cls=subcommand, help=inspect.getdoc(command), rich_help_panel=section)(callback)


def _init_page() -> Page:
    rows = [("DIR", FOLDER_HELP), ("--published-data", PUBLISHED_HELP)]
    return Page("init DIR [OPTIONS]", inspect.getdoc(init) or "", INIT_EXAMPLE, {"Options": rows})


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
    folder: Annotated[Path, typer.Argument(metavar="DIR", help=FOLDER_HELP)],
    published_data: Annotated[bool, typer.Option("--published-data", help=PUBLISHED_HELP)] = False,
) -> Action:
    """Start a study: write sample data and a commented config for each command."""
    return partial(actions.init, folder, published_data)
