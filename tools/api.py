"""Write the Python API from the commands' settings: factorcli/__init__.py, and a module each in factorcli/api/."""

import inspect
import subprocess
import sys
import textwrap
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import get_args, get_type_hints

from factorcli.api import _types
from factorcli.commands import Command, command_names, find_command
from factorcli.settings.declare import Option
from factorcli.settings.shared import PYTHON_DEFAULTS

ROOT = Path(__file__).parent.parent
PACKAGE = ROOT / "factorcli"
TERMINAL_ONLY = ("json", "quiet")
CLASSES = ("DataError", "FactorcliError", "MethodError", "Report", "UsageError")
NOTICE = "# Written by `python -m tools.api`. Do not edit."

MODULE = """{notice}
# mypy: disable-error-code="empty-body"
from __future__ import annotations

from typing import Literal

from factorcli.api._binding import runs_command
from factorcli.api._types import {types}


@runs_command
def {name}({first}, *, {keywords},) -> Report:
{docstring}
"""

EXPORTS = '''{notice}
"""Empirical asset pricing with latent factors, weak ones included.

The names in `__all__` are the public API. Everything in a submodule may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from factorcli.errors import DataError, FactorcliError, MethodError, UsageError
from factorcli.version import __version__

__all__ = {names!r}

if TYPE_CHECKING:
{imports}
    from factorcli.reports.report import Report
else:

    def __getattr__(name: str) -> object:
        """Import the public names on first use, so that importing the package costs nothing."""
        if name not in __all__:
            raise AttributeError(f"module 'factorcli' has no attribute {{name!r}}")
        module = import_module("factorcli.reports.report" if name == "Report" else f"factorcli.api.{{name}}")
        return globals().setdefault(name, getattr(module, name))


def __dir__() -> list[str]:
    return sorted(__all__)
'''


def _annotation(option: Option) -> str:
    return f"Many[{option.kind.annotation()}]" if option.many else option.kind.annotation()


def _optional(name: str, option: Option) -> str:
    annotation = f"{_annotation(option)} | None" if option.default is None else _annotation(option)
    default = PYTHON_DEFAULTS.get(name, option.default)
    return f"{name}: {annotation} = {default!r}"


def _first(command: type[Command]) -> str:
    """The argument is required, unless it has a default or its class declares that it may be None."""
    name = command.argument
    option = command.options[command.argument]
    if option.default is not None or type(None) in get_args(get_type_hints(command).get(name)):
        return _optional(name, option)
    return f"{name}: {_annotation(option)}"


def _module(name: str, command: type[Command]) -> str:
    unlisted = (command.argument, *TERMINAL_ONLY)
    keywords = [_optional(key, o) for key, o in command.options.items() if key not in unlisted and not o.hidden]
    about = (inspect.getdoc(command) or "").replace("\\", "\\\\")
    closing = "\n" if "\n" in about else ""
    return MODULE.format(
        notice=NOTICE,
        types=", ".join(_types.__all__),
        name=name,
        first=_first(command),
        keywords=", ".join(keywords),
        docstring=textwrap.indent(f'"""{about}{closing}"""', "    "),
    )


def _tidied(sources: dict[Path, str]) -> dict[Path, str]:
    """Have ruff drop unused imports, sort the rest and lay out the code. A type that is not defined stops it."""
    with TemporaryDirectory() as folder:
        drafts = {path: Path(folder, path.name) for path in sources}
        for path, draft in drafts.items():
            draft.write_text(sources[path], encoding="utf-8")
        for step in (["check", "--fix", "--select", "F401,F821,I,RUF022"], ["format"]):
            ruff = [sys.executable, "-m", "ruff", *step, "--quiet", "--no-cache", "--config", "pyproject.toml"]
            subprocess.run([*ruff, folder], cwd=ROOT, check=True)
        return {path: draft.read_text(encoding="utf-8") for path, draft in drafts.items()}


def api_files() -> dict[Path, str]:
    commands = {name.replace("-", "_"): find_command(name) for name in command_names()}
    imports = "\n".join(f"    from factorcli.api.{name} import {name}" for name in commands)
    exports = EXPORTS.format(notice=NOTICE, names=[*CLASSES, "__version__", *commands], imports=imports)
    modules = {PACKAGE / "api" / f"{name}.py": _module(name, command) for name, command in commands.items()}
    return _tidied({PACKAGE / "__init__.py": exports, **modules})


def written_files() -> set[Path]:
    """The generated files that exist now."""
    return {PACKAGE / "__init__.py", *(PACKAGE / "api").glob("[!_]*.py")}


if __name__ == "__main__":
    files = api_files()
    for stale in written_files() - set(files):
        stale.unlink()
    for path, text in files.items():
        path.write_text(text, encoding="utf-8")
