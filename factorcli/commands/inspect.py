from factorcli.commands import TOOLS, Command
from factorcli.settings.returns import WithPanel, WithRange


class Inspect(Command, WithPanel, WithRange):
    """Show how a file is read, with its gaps and its suspect cells."""

    name = "inspect"
    section = TOOLS
    example = "factorcli inspect data/sample/prices.csv --units prices"
    summary_keys = "start:s end:s frequency:s n_missing:i"
    result_keys = "asset:s n:i mean:n std:n"
