"""An input as the user names it: a path or a DataFrame, perhaps with reading options of its own."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from factorcli.errors import UsageError
from factorcli.settings.kinds import Kind
from factorcli.settings.reading import Reading

if TYPE_CHECKING:
    import pandas as pd

STDIN = "-"


@dataclass(frozen=True, eq=False)
class Source:
    """Exactly one of `path` and `frame` is set. `options` holds checked `Reading` values."""

    path: str | None = None
    frame: "pd.DataFrame | pd.Series | None" = None
    options: Mapping[str, Any] = field(default_factory=dict)

    @property
    def name(self) -> str:
        """What messages call it."""
        if self.path is None:
            return "the DataFrame"
        return "standard input" if self.path == STDIN else self.path

    def reading(self, **defaults: Any) -> Reading:
        """Its own reading options, laid over `defaults`."""
        return Reading(**{**defaults, **self.options})


class Input(Kind):
    metavar = "FILE"
    python_type = "Input"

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

    def schema(self) -> dict[str, Any]:
        return {"$ref": "#/$defs/input"}
