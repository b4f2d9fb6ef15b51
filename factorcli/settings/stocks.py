"""The settings of the commands that read stocks with characteristics."""

from dataclasses import dataclass
from typing import Any, ClassVar

from factorcli.errors import UsageError
from factorcli.settings.declare import option, with_default
from factorcli.settings.kinds import Choice, Integer, Kind, Text
from factorcli.settings.long_run import WithMeanTests
from factorcli.settings.returns import WithPanel, WithRange, WithRiskFree
from factorcli.settings.sections import SAMPLE
from factorcli.settings.source import Input, Source


class Assignment(Kind):
    """`COLUMN=VALUE`. It stays text, which `parts` takes apart."""

    python_type = "str"

    def __init__(self, metavar: str, example: str, value: Kind) -> None:
        self.metavar = metavar
        self.example = example
        self.value = value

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


class WithStocks(WithPanel, WithRiskFree):
    """A file of stocks' returns, and their characteristics."""

    delay: int = 0
    least_delay: ClassVar[int] = 0
    """That of a signal which is made from the returns, whatever --delay says."""

    signal: tuple[str, ...] = option(
        Text("COLUMN"),
        (),
        "A characteristic of the stocks, a built-in signal such as momentum, or a pattern with * or ?.",
        many=True,
    )
    define: tuple[str, ...] = option(
        Assignment("NAME=EXPRESSION", "'me = abs(prc) * shrout'", Text()),
        (),
        "Make a column from others, such as 'me = abs(prc) * shrout'. The syntax is SQL's, with lag(x, n) and "
        "percentile(x, p).",
        many=True,
    )
    where: tuple[str, ...] = option(
        Text("EXPRESSION"),
        (),
        "Use a stock's signals only where this holds, such as 'abs(prc) >= 5'. It is delayed as they are.",
        many=True,
    )
    frequency: str | None = option(
        Choice("monthly"),
        None,
        "Compound a daily file to months, with each column's last value. A built-in signal implies it.",
        group=SAMPLE,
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
    trim_stale: bool = with_default(WithRange, "trim_stale", False)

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

    @property
    def categories(self) -> dict[str, str]:
        """The columns that put the stocks into groups, each with the flag that names it."""
        return {}

    @property
    def words(self) -> list[str]:
        """The columns that are used as they are written."""
        return [*self.categories, *([self.subset.column] if self.subset else [])]

    @property
    def rate_remedy(self) -> str:
        """What to do if the stocks' own file cannot give --risk-free."""
        return "Name a file that has it with --factors."

    def delay_of(self, column: str, default: int | None = None) -> int:
        stated = {name.casefold(): int(delay) for name, delay in map(parts, self.column_delay)}
        return stated.get(column.casefold(), self.delay if default is None else default)

    def check(self) -> None:
        WithRange(start=self.start, end=self.end)
        names = [name.casefold() for name, _ in map(parts, self.define)]
        if repeated := [name for name in names if names.count(name) > 1]:
            raise UsageError(f"--define gives '{repeated[0]}' twice. Give each column a name of its own.")


class WithDelayedSignals(WithStocks):
    """Each return is paired with signals from before it."""

    least_delay = 1

    delay: int = option(
        Integer(0),
        1,
        "How many calendar periods signals and weights precede the return by. Use 0 if the returns are already "
        "forward returns.",
    )


class WithWeightedMeans(WithDelayedSignals, WithMeanTests):
    """For a result in each period, which is then averaged."""

    weight: str | None = option(
        Text("COLUMN"), None, "Weight the stocks by this column, such as market value. Default: equally."
    )
    within: str | None = option(
        Text("COLUMN"), None, "Find the breakpoints within each value of this column, such as an industry."
    )

    @property
    def signals(self) -> tuple[str, ...]:
        """Beside other signals, the column of --within has that role alone."""
        return tuple(name for name in super().signals if name != self.within) or super().signals

    @property
    def categories(self) -> dict[str, str]:
        return {self.within: "--within"} if self.within else {}

    def check(self) -> None:
        if self.within in self.columns:
            raise UsageError(
                f"'{self.within}' ({self.columns[self.within]}) does not vary within its own groups. Name another "
                "column there, or in --within."
            )
