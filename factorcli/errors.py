"""The failures that are the user's to fix, each with its exit status. Any other exception is a bug."""

from collections.abc import Iterable
from difflib import get_close_matches

from factorcli.addresses import hide_secrets
from factorcli.english import some

BUG_STATUS = 1
CHECK_FAILED_STATUS = 5
OUT_OF_MEMORY = "Memory ran out. Use fewer assets, periods or --jobs."


class FactorcliError(Exception):
    """A problem with the request. The message names the place, the cause and the remedy."""

    exit_status = BUG_STATUS

    def __init__(self, *parts: object) -> None:
        """A message may quote whatever the user wrote, and that may be an address with a password."""
        super().__init__(*(hide_secrets(part) if isinstance(part, str) else part for part in parts))


class UsageError(FactorcliError):
    """A flag, keyword or config entry is wrong, or the output folder cannot be written."""

    exit_status = 2


class DataError(FactorcliError):
    """An input is missing, unreadable, or lacks what was asked of it."""

    exit_status = 3


class MethodError(FactorcliError):
    """The method cannot be computed on these data."""

    exit_status = 4


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the shortest known name that starts with `name`, or the nearest, or the first few."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    folded = name.casefold()
    longer = sorted((other for other in by_folded if len(folded) > 2 and other.startswith(folded)), key=len)
    close = longer or get_close_matches(folded, by_folded, n=1, cutoff=0.6)
    if close:
        return f"Did you mean '{by_folded[close[0]]}'?"
    return f"The choices are: {some(by_folded.values(), 12)}." if by_folded else "There is none to choose from."
