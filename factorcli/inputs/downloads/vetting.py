"""Whether what a server sent is data, and so may replace the last good copy."""

from pathlib import Path

from factorcli.context import Context
from factorcli.errors import DataError, FactorcliError
from factorcli.inputs.downloads.cache import Copy
from factorcli.inputs.downloads.catalogue import Remote
from factorcli.inputs.formats.containers import open_table
from factorcli.inputs.tables.keys import find_dates
from factorcli.settings.reading import Reading
from factorcli.settings.source import Aliased


def require_data(received: Path, remote: Remote, reading: Reading, earlier: Copy | None) -> None:
    """A line of apology can pass for a table. So it must have dates, if it has a name or the earlier copy had them."""
    if (fault := _fault(received, reading, dated=True)) is None:
        return
    if remote.publisher is None and (earlier is None or _fault(earlier.path, reading, dated=True)):
        fault = _fault(received, reading, dated=False)
    if fault and remote.address != remote.public_address:  # The reason may quote a server that repeats the token.
        raise DataError("what the server sent is not a table of data. Check the address, and its password or token.")
    if fault:
        raise DataError(fault)


def _fault(path: Path, reading: Reading, *, dated: bool) -> str | None:
    """Why the file is no table. It is tried without the user's options too, since a wrong one is not its fault."""
    fault = None
    for options in (Reading(), reading):
        try:
            source = Aliased(str(path), alias="what the server sent")
            table, digest = open_table(source, options, Context(), words_only=not dated)
            digest()  # Windows cannot move the file while it is being hashed.
            if dated:
                find_dates(table, options, Context())
            elif len(table.headers) < 2:
                raise DataError(f"{source.name} is not a table. Open the address in a browser to see what it is.")
        except FactorcliError as error:
            fault = str(error)
        else:
            return None
    return fault
