"""An input as the user names it: a path, a public name, an address or a DataFrame, perhaps with reading options."""

import os
import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from factorcli.addresses import NAME_OR_ADDRESS, without_secrets
from factorcli.errors import UsageError
from factorcli.settings.declare import flag_name
from factorcli.settings.kinds import Kind
from factorcli.settings.reading import Reading

if TYPE_CHECKING:
    import pandas as pd

STDIN = "-"
EXCLUDE = " --exclude leaves a column out."
"""The end of a message, which holds for the panel alone."""
FACTOR_FLAGS = {"units": "--factor-units", "shift": "--factor-shift"}
READING_FLAG = re.compile(
    rf"(?<![\w-])(?P<flag>{'|'.join(map(flag_name, Reading.options))})(?![\w-])"
    r"(?:[ =](?!(?:and|or|if|to|was|gives)\b)(?P<value>'[^']*'|[^\s']*[^\s'.,;:)]))?"
)
"""A reading flag in a message, and its value unless the sentence simply goes on."""


@dataclass(frozen=True, eq=False)
class Source:
    """Exactly one of `path` and `frame` is set. `options` holds checked `Reading` values."""

    path: str | None = None
    frame: "pd.DataFrame | pd.Series | None" = None
    options: Mapping[str, Any] = field(default_factory=dict)
    key: str = "panel"
    """What `--set` calls it, such as `weights`, or `factors.2` for the second of several. Its settings fill this in."""

    @property
    def name(self) -> str:
        """What messages call it."""
        if self.path is None:
            return "the DataFrame"
        if NAME_OR_ADDRESS.match(self.path) and "://" in self.path:
            return without_secrets(self.path)
        return "standard input" if self.path == STDIN else self.path

    @property
    def recorded_path(self) -> str | None:
        """What a report calls it."""
        return self.path if self.path in (None, STDIN) else self.name

    def reading(self, **defaults: Any) -> Reading:
        """Its own reading options, laid over `defaults`."""
        return Reading(**{**defaults, **self.options})

    def remedy(self, option: str, value: object = None) -> str:
        """The words to paste that set one of its reading options: a flag for the panel, and `--set` for any other."""
        text = "" if value is None else shlex.quote(str(value))
        if self.key == "panel":
            return f"{flag_name(option)} {text}".strip()
        if self.key == "factors" and option in FACTOR_FLAGS:
            return f"{FACTOR_FLAGS[option]} {text}".strip()
        return f"--set {self.key}.{option}={text or Reading.options[option].kind.metavar}"

    def reworded(self, message: str) -> str:
        """A reader's message, which names the panel's reading flags, with the words that reach this input instead."""
        if self.key == "panel":
            return message

        def own(match: re.Match[str]) -> str:
            return self.remedy(match["flag"][2:].replace("-", "_"), match["value"] and match["value"].strip("'"))

        message = READING_FLAG.sub(own, message.replace(EXCLUDE, ""))
        return message.replace("--no-header", self.remedy("header", "false"))


@dataclass(frozen=True, eq=False)
class Aliased(Source):
    """An input that is opened at `path`, and that messages and the report call `alias`."""

    alias: str = ""

    @property
    def name(self) -> str:
        return self.alias


class Input(Kind):
    metavar = "FILE"
    python_type = "Input"
    is_whole_job = False
    """Whether a batch names a job alone for it, and not one of the job's tables."""

    def parse(self, value: Any) -> Source:
        if isinstance(value, Source):
            return value
        if isinstance(value, Mapping):
            return self._with_options(value)
        if hasattr(value, "iloc"):
            return Source(frame=value)
        if isinstance(value, str | os.PathLike) and str(value):
            return Source(path=os.path.expanduser(value))  # noqa: PTH111 - Path.expanduser fails without a home
        raise ValueError(f"must be a path, a DataFrame, or a mapping with 'path', not {type(value).__name__}.")

    def _with_options(self, mapping: Mapping[str, Any]) -> Source:
        if "path" not in mapping and not any(map(Reading.has, map(str, mapping))):
            raise ValueError(
                "is a mapping without 'path'. Give a file's path, or data as a pandas Series or DataFrame."
            )
        try:
            options = dict(Reading.parse(key, value, f"'{key}'") for key, value in mapping.items() if key != "path")
        except UsageError as error:
            raise ValueError(f"has a wrong reading option. {error}") from None
        if mapping.get("path") is None:
            raise ValueError("has reading options but no 'path'. Add the file's path.")
        plain = self.parse(mapping["path"])
        return Source(plain.path, plain.frame, {**plain.options, **options})

    def placed(self, value: Any, name: str) -> Any:
        if not isinstance(value, tuple):
            return value and replace(value, key=name)
        keys = [f"{name}.{number}" for number in range(1, len(value) + 1)] if len(value) > 1 else [name]
        return tuple(replace(source, key=key) for source, key in zip(value, keys, strict=False))

    def schema(self) -> dict[str, Any]:
        return {"$ref": "#/$defs/input"}
