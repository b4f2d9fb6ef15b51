"""The delayed values of a name in each row of the sample: a file's column, a definition or a built-in signal."""

import re
import shlex
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from factorcli.analyses.stocks.built_in import BUILT_IN, BuiltInSignals
from factorcli.analyses.stocks.delays import delayed_rows
from factorcli.analyses.stocks.formulas import Formulas
from factorcli.analyses.stocks.updates import carry_forward
from factorcli.context import Context
from factorcli.core.arrays import Floats, Indices, Mask
from factorcli.core.characteristics.sorts import period_quantiles
from factorcli.errors import DataError, UsageError, suggest
from factorcli.inputs.expressions.evaluate import Rows, Values, evaluate
from factorcli.inputs.expressions.syntax import Expression, Term, parse
from factorcli.inputs.formats.table import as_name
from factorcli.inputs.panels.sentences import file_name
from factorcli.inputs.stocks.file import UNLINKED, StockFile
from factorcli.inputs.stocks.read import instead_of_text
from factorcli.inputs.stocks.rows import values_at
from factorcli.inputs.tables.periods import shifted
from factorcli.inputs.tables.publishers import crsp
from factorcli.settings.stocks import Subset, WithStocks


@dataclass(frozen=True)
class Timing:
    delay: int
    """That of a column without a --column-delay of its own."""
    lag: int = 0
    """What an expression's `lag` adds to any delay."""


@dataclass
class Columns:
    """The rows are those of `Stocks`: `starts` says where each period's begin."""

    files: list[StockFile]
    matches: list[Indices]
    """For each file, the position in it of each stock of the first."""
    starts: Indices
    assets: Indices
    formulas: Formulas
    built_in: BuiltInSignals
    settings: WithStocks
    context: Context
    in_subset: Mask | None = None
    """The stocks among which percentiles are taken. Default: all."""
    source_of: dict[str, int] = field(default_factory=dict)
    """The file of each column of numbers that was used."""
    delays: dict[str, int] = field(default_factory=dict)
    """The delay of each column that was used."""
    not_built_in: dict[str, str] = field(default_factory=dict)
    """What was taken for each name that a built-in signal has too."""
    _rows: dict[tuple[int, int], Indices] = field(default_factory=dict)
    _defined: dict[tuple[int, Timing], Values] = field(default_factory=dict)
    _undelayed: dict[str, Floats] = field(default_factory=dict)

    def rows_of(self, source: int, delay: int) -> Indices:
        """The row of a file that is dated `delay` periods before each row, or ABSENT."""
        calendar = self.files[0].layout
        if (source, delay) not in self._rows:
            stocks = self.matches[source][self.assets] if source else self.assets
            self._rows[source, delay] = delayed_rows(self.files[source], calendar, delay, self.starts, stocks)
        return self._rows[source, delay]

    def values(self, name: str, flag: str, *, as_words: bool = False) -> Values:
        values = self._find(name, Timing(self.settings.delay), None, as_words=as_words)
        if values is None:
            raise DataError(f"There is no column '{name}' ({flag}) in {self._where()}. {self._hint(name, flag)}")
        return values

    def numbers(self, name: str, flag: str) -> Floats:
        if isinstance(values := self.values(name, flag), pd.Categorical):
            raise DataError(f"'{name}' is text, and {flag} needs numbers. {instead_of_text(name, flag)}")
        return values

    def categories(self, name: str, flag: str) -> pd.Categorical:
        return pd.Categorical(self.values(name, flag, as_words=True))

    def members(self, subset: Subset) -> Mask:
        column = self.categories(subset.column, "--breakpoints-from")
        cells = [as_name(cell) for cell in column.categories]
        folded, wanted = ([cell.casefold().removesuffix(".0") for cell in own] for own in (cells, subset.values))
        for value, plain in zip(subset.values, wanted, strict=True):
            if plain not in folded:
                raise DataError(
                    f"No row of {self._where()} has '{value}' in the column '{subset.column}' (--breakpoints-from). "
                    f"{suggest(value, filter(None, cells))}"
                )
        self._defined.clear()  # their percentiles were among all stocks
        return np.append(np.isin(folded, wanted), False)[column.codes]

    def passes(self, screen: Expression) -> Mask:
        """A row for which the screen is unknown does not pass."""
        values = self._evaluate(screen, Timing(self.settings.delay), None)
        if isinstance(values, pd.Categorical) or not (np.isin(values, (0, 1)) | np.isnan(values)).all():
            raise UsageError(f"--where `{screen.text}` must be true or false. Compare it, as in 'abs(prc) >= 5'.")
        return np.asarray(values == 1)

    def _evaluate(self, expression: Expression, timing: Timing, n_known: int | None) -> Values:
        column = partial(self._named_in, expression, timing.delay, n_known)
        return evaluate(expression, Rows(int(self.starts[-1]), column, self._percentile), timing.lag)

    def _named_in(self, expression: Expression, delay: int, n_known: int | None, term: Term, lag: int) -> Values:
        if (values := self._find(term.name, Timing(delay, lag), n_known)) is not None:
            return values
        hint = suggest(term.name, self._known(n_known))
        if self.formulas.position(term.name) is not None:
            hint = "A definition can use only those before it."
        elif any(term.name in cells for file in self.files for _, cells in file.words.values()):
            hint = f"If it is text, write it in single quotes: '{term.name}'."
        raise DataError(f"{expression.where(term)}: there is no column '{term.name}' in {self._where()}. {hint}")

    def _find(self, name: str, timing: Timing, n_known: int | None, *, as_words: bool = False) -> Values | None:
        """A definition beats a file's column, which beats what is built in. Only `n_known` definitions are seen."""
        delay = self.delays[name] = self.settings.delay_of(name, timing.delay)
        if (at := self.formulas.position(name, n_known)) is not None:
            self._note_origin(name, "that of --define")
            if (key := (at, Timing(delay, timing.lag))) not in self._defined:
                self._defined[key] = self._evaluate(self.formulas.definitions[at], key[1], at)
            return self._defined[key]
        if (source := self._file_with(name)) is not None:
            self._note_origin(name, f"the column of {file_name(self.files[source].layout.name)}")
            return self._read(name, source, self.rows_of(source, delay + timing.lag), as_words)
        first = self.files[0]
        folded = name.casefold()
        if folded == "date":
            return self._dates(delay + timing.lag)
        if folded == "asset":
            return pd.Categorical.from_codes(self.assets, first.layout.columns)
        if (values := self._from_returns(folded)) is None:
            return None
        # --delay 0 says that the file's columns are lagged already. What is made from its returns is not.
        delay = self.delays[name] = self.settings.delay_of(name, max(timing.delay, self.settings.least_delay))
        return values_at(values, self.rows_of(0, delay + timing.lag))

    def _note_origin(self, name: str, origin: str) -> None:
        if name.casefold() in BUILT_IN:
            self.not_built_in[name] = origin

    def _from_returns(self, name: str) -> Floats | None:
        first = self.files[0]
        if name in BUILT_IN:
            return self.built_in.compute(name)
        if name == "ret" or (name == first.value_column.casefold() and first.prices is None):
            return first.returns
        return first.prices if name == "price" else None

    def _file_with(self, name: str) -> int | None:
        sources = [
            at
            for at, file in enumerate(self.files)
            if name in file.numbers or name in file.words or self.source_of.get(name) == at
        ]
        if len(sources) > 1:
            first, second = (file.layout.name for file in self.files)
            message = f"'{name}' is in both {first} and {second}. That of --characteristics was used."
            self.context.warn("column_in_both", message)
        return sources[-1] if sources else None

    def _read(self, name: str, source: int, rows: Indices, as_words: bool) -> Values:
        file = self.files[source]
        is_number = name in file.numbers or name in self._undelayed
        if name in file.words and (as_words or not is_number):
            codes, cells = file.words[name]
            column = pd.Categorical.from_codes(values_at(codes, rows, -1), cells)
            return column.remove_categories([cell for cell in cells if cell in UNLINKED])
        self.source_of[name] = source
        values = self._undelayed[name] if name in self._undelayed else carry_forward(file, name, self.context)
        if name in self.formulas.inputs:  # any other is used once, and its memory is freed
            self._undelayed[name] = values
        return values_at(values, rows)

    def _dates(self, delay: int) -> Values:
        """The last day of each row's period, or its number."""
        index = shifted(self.files[0].layout.index, -delay)
        periods = np.repeat(np.arange(len(index)), np.diff(self.starts))
        if isinstance(index, pd.PeriodIndex):
            return pd.Categorical.from_codes(periods, index.asfreq("D", "end").to_numpy("M8[D]").astype("M8[s]"))
        return pd.Categorical(index[periods]) if isinstance(index, pd.DatetimeIndex) else index.to_numpy(float)[periods]

    def _percentile(self, values: Floats, percent: float) -> Floats:
        reference = np.ones(len(values), bool) if self.in_subset is None else self.in_subset
        return np.repeat(period_quantiles(self.starts, values, reference, (percent / 100,)), np.diff(self.starts))

    def _where(self) -> str:
        return " or ".join(file.layout.name for file in self.files)

    def _known(self, n_known: int | None = None) -> list[str]:
        headers = [header for file in self.files for header in file.headers if header]
        price = [] if self.files[0].prices is None else ["price"]
        return [*headers, *self.formulas.names[:n_known], "ret", *price, *BUILT_IN]

    def _hint(self, name: str, flag: str) -> str:
        """The --define that computes a name such as PRC*SHROUT, or else the nearest column."""
        known = {other.casefold() for other in self._known()}
        with suppress(UsageError):
            term = parse(name, flag).term
            if term.operands and all(column.name.casefold() in known for column in term.columns()):
                unsigned = re.sub(rf"(?i)(?<!abs\()\b({'|'.join(crsp.PRICES)})\b", r"abs(\1)", name)
                own = f"my_{flag.removeprefix('--').replace('-', '_')}"
                return f"To compute it, pass --define {shlex.quote(f'{own} = {unsigned}')} {flag} {own} in its place."
        return suggest(name, self._known())
