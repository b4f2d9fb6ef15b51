"""The parsed --define and --where of a run, and the columns that they need."""

from dataclasses import dataclass

from factorcli.errors import UsageError, suggest
from factorcli.inputs.expressions.syntax import Expression, parse
from factorcli.settings.patterns import may_be_among
from factorcli.settings.stocks import WithStocks, parts


@dataclass(frozen=True)
class Formulas:
    names: list[str]
    """What the definitions are called, in lower case, since SQL ignores the case."""
    definitions: list[Expression]
    screens: list[Expression]

    def position(self, name: str, n_known: int | None = None) -> int | None:
        """That of the definition of a name among the first `n_known`, if there is one."""
        known = self.names[:n_known]
        return known.index(name.casefold()) if name.casefold() in known else None

    @property
    def inputs(self) -> list[str]:
        """The columns that the expressions name, other than earlier definitions."""
        found = [
            term.name
            for at, expression in enumerate([*self.definitions, *self.screens])
            for term in expression.term.columns()
            if self.position(term.name, at) is None
        ]
        return list(dict.fromkeys(found))


def parse_formulas(settings: WithStocks) -> Formulas:
    defined = list(map(parts, settings.define))
    formulas = Formulas(
        [name.casefold() for name, _ in defined],
        [parse(text, f"--define {name}") for name, text in defined],
        [parse(text, "--where") for text in settings.where],
    )
    used = [*settings.columns, *settings.words, *(name for name, _ in defined), *formulas.inputs]
    for column, _ in map(parts, settings.column_delay):
        if not may_be_among(column.casefold(), [name.casefold() for name in used]):
            raise UsageError(f"--column-delay names '{column}', which is not used. {suggest(column, used)}")
    return formulas
