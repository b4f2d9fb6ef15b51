from typing import Any

from factorcli.addresses import hide_secrets
from factorcli.commands import TOOLS, Command
from factorcli.settings.declare import option
from factorcli.settings.kinds import Text


class SearchWord(Text):
    """It may be a pasted address, and the report records it."""

    def parse(self, value: Any) -> str:
        return hide_secrets(super().parse(value))


class Sources(Command):
    """List the public data that can be named as an input, and what is in the cache.

    Without WORD, list the names that most studies use. Nothing is downloaded.
    """

    name = "sources"
    section = TOOLS
    argument = "word"
    example = "factorcli sources momentum"
    summary_keys = "cache:s n_cached:i"
    result_keys = "name:s about:s publisher:s citation:s terms:s address:s retrieved:s sha256:s"

    word: str | None = option(SearchWord("WORD"), None, "List every name that has this word, or whose publisher does.")
