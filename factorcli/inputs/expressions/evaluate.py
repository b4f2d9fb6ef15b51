"""Compute a parsed expression for every row."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa

from factorcli.errors import UsageError
from factorcli.inputs.arrays import Floats
from factorcli.inputs.expressions.syntax import Expression, Term
from factorcli.inputs.formats.database import open_database

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

Values: TypeAlias = Floats | pd.Categorical
"""A column of numbers, with NaN for a missing one, or else of text or dates."""

IN_NUMPY: dict[str, Callable[..., Floats]] = {
    "/": np.divide,
    **dict.fromkeys(("%", "mod"), np.fmod),
    **dict.fromkeys(("^", "**", "pow", "power"), np.power),
    "sqrt": np.sqrt,
    "exp": np.exp,
    "ln": np.log,
    "log10": np.log10,
    "least": lambda *columns: reduce(np.minimum, columns),
    "greatest": lambda *columns: reduce(np.maximum, columns),
}
"""A value that does not exist must be missing. In DuckDB, 0 / 0 is greater than every number, the logarithm of 0 is an
error, and `least` skips a missing argument, so that clipping a signal would fill its gaps."""


@dataclass(frozen=True)
class Rows:
    """What an expression is computed from."""

    count: int
    column: Callable[[Term, int], Values]
    """The column that a term names, from a number of periods earlier."""
    percentile: Callable[[Floats, float], Floats]
    """For each row, that percentile of the values in its period."""


def evaluate(expression: Expression, rows: Rows, lag: int = 0) -> Values:
    """True is 1 and false is 0."""
    with open_database() as database:
        return _Evaluator(expression, rows, database).values(expression.term, lag)


@dataclass(frozen=True)
class _Evaluator:
    expression: Expression
    rows: Rows
    database: "DuckDBPyConnection"

    def values(self, term: Term, lag: int) -> Values:
        if not term.sql:
            return self.rows.column(term, lag)
        if term.number is not None:
            return np.full(self.rows.count, term.number)
        if term.name == "lag":
            return self.values(term.operands[0], lag + term.lag)
        if term.name == "percentile":
            return self.rows.percentile(self.numbers(term.operands[0], lag), term.operands[1].number or 0)
        if term.name not in IN_NUMPY:
            return self.query(term, lag)
        operands = [self.numbers(operand, lag) for operand in term.operands]
        with np.errstate(all="ignore"):
            values = IN_NUMPY[term.name](*operands)
        return np.where(reduce(np.logical_or, map(np.isnan, operands), np.isinf(values)), np.nan, values)

    def numbers(self, term: Term, lag: int) -> Floats:
        if isinstance(values := self.values(term, lag), pd.Categorical):
            raise UsageError(
                f"{self.expression.where(term)}: this is text, and a number is needed. Name another column."
            )
        return values

    def query(self, term: Term, lag: int) -> Values:
        import duckdb

        columns = {"row": pa.array(np.arange(self.rows.count))}
        sql = self.sql(term, lag, columns)
        self.database.register("stocks", pa.table(columns))
        try:
            result = self.database.sql(f'SELECT "row", {sql} FROM stocks').to_arrow_table()
        except (duckdb.BinderException, duckdb.DataError, duckdb.InvalidInputException) as error:
            cause = str(error).splitlines()[0].partition(": ")[2].partition(". You might")[0]
            cause = cause.partition(" when casting")[0].partition(" - an explicit")[0]
            raise UsageError(
                f"{self.expression.where(Term(''))}: {cause}. Use numbers with numbers, and text with text. A "
                "condition becomes a number by if(condition, 1, 0)."
            ) from None
        cells = result.column(1).take(np.argsort(result.column(0).to_numpy(), kind="stable"))
        if pa.types.is_string(cells.type) or pa.types.is_temporal(cells.type):
            return pd.Categorical(cells.to_pandas())
        values = cells.cast(pa.float64(), safe=False).to_numpy()
        return np.where(np.isinf(values), np.nan, values)

    def sql(self, term: Term, lag: int, columns: dict[str, Any]) -> str:
        """The term as SQL. What DuckDB does not compute itself is added to `columns`."""
        if term.sql and term.name not in (*IN_NUMPY, "lag", "percentile"):
            return "(" + term.sql.format(*(self.sql(operand, lag, columns) for operand in term.operands)) + ")"
        name = f"column{len(columns)}"
        columns[name] = pa.array(self.values(term, lag), from_pandas=True)
        return name
