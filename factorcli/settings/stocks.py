"""The settings of the commands that read stocks with characteristics."""

from dataclasses import dataclass
from typing import Any

from factorcli.errors import UsageError, suggest
from factorcli.settings.declare import option, with_default
from factorcli.settings.kinds import Integer, Kind, Text
from factorcli.settings.long_run import WithMeanTests
from factorcli.settings.patterns import may_be_among
from factorcli.settings.returns import WithLongPanel, WithPanel, WithRange, WithRiskFree
from factorcli.settings.source import Input, Source


class Assignment(Kind):
    """`COLUMN=VALUE`. It stays text, which `parts` takes apart."""

    python_type = "str"

    def __init__(self, metavar: str, example: str, value: Kind) -> None:
        self.metavar, self.example, self.value = metavar, example, value

    def parse(self, value: Any) -> str:
        column, given = parts(value) if isinstance(value, str) else ("", "")
        try:
            if column and given:
                return f"{column}={self.value.parse(given)}"
        except ValueError:
            pass
        raise ValueError(f"must be {self.metavar}, such as {self.example}, not {value!r}.")

    def schema(self) -> dict[str, Any]:
        return {"type": "string", "pattern": "^.+=.+$"}


def parts(assignment: str) -> tuple[str, str]:
    column, _, value = assignment.partition("=")
    return column.strip(), value.strip()


@dataclass(frozen=True)
class Subset:
    """The stocks whose `column` holds one of `values`."""

    column: str
    values: tuple[str, ...]


class WithStocks(WithLongPanel, WithRiskFree):
    """A long file of stocks, and the characteristics to pair with its returns."""

    signal: tuple[str, ...] = option(
        Text("COLUMN"), (), "A characteristic of the stocks, or a pattern with * or ?.", many=True
    )
    delay: int = option(
        Integer(0),
        1,
        "How many calendar periods signals and weights precede the return by. Use 0 if the returns are already "
        "forward returns.",
    )
    column_delay: tuple[str, ...] = option(
        Assignment("COLUMN=N", "book_to_market=6", Integer(0)),
        (),
        "One column's own delay. An accounting item may need a longer one.",
        many=True,
    )
    characteristics: Source | None = option(
        Input(), None, "A second long file with some of the columns, joined by stock and period."
    )
    value_column: str | None = with_default(
        WithPanel, "value_column", None, "The column of returns. Default: the one called ret, return or the like."
    )
    asset: tuple[str, ...] = with_default(WithRange, "asset", (), "Use only this stock.")
    exclude: tuple[str, ...] = with_default(WithRange, "exclude", (), "Leave this stock out.")
    start: str | None = with_default(WithRange, "start", None, "The first return to use. Its signals come before it.")
    end: str | None = with_default(WithRange, "end", None, "The last return to use.")

    @property
    def signals(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.signal))

    @property
    def columns(self) -> dict[str, str]:
        """The columns of numbers that are used, each with the flag that names it."""
        others = {getattr(self, name, None): f"--{name}" for name in ("control", "weight")}
        return {**dict.fromkeys(self.signals, "--signal"), **{name: flag for name, flag in others.items() if name}}

    @property
    def subset(self) -> Subset | None:
        return None

    def delay_of(self, column: str) -> int:
        return int(dict(map(parts, self.column_delay)).get(column, self.delay))

    def check(self) -> None:
        if not self.signals:
            raise UsageError("No characteristic was named. Name one or more columns with --signal COLUMN.")
        WithRange(start=self.start, end=self.end)
        used = [*self.columns, *([self.subset.column] if self.subset else [])]
        for column, _ in map(parts, self.column_delay):
            if not may_be_among(column, used):
                raise UsageError(f"--column-delay names '{column}', which is not used. {suggest(column, used)}")


class WithWeightedMeans(WithStocks, WithMeanTests):
    """For a result in each period, which is then averaged."""

    weight: str | None = option(
        Text("COLUMN"), None, "Weight the stocks by this column, such as market value. Default: equally."
    )
