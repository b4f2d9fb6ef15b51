"""Which copy of a download a run uses: the cached one, a new one, or the last good one if fetching fails."""

from dataclasses import dataclass, field
from datetime import timedelta

from factorcli.context import Notice
from factorcli.english import counted, sentences
from factorcli.errors import DataError
from factorcli.inputs.downloads import cache
from factorcli.inputs.downloads.cache import Copy
from factorcli.inputs.downloads.catalogue import Remote
from factorcli.inputs.downloads.vetting import require_data
from factorcli.settings.reading import Reading

FRESH_FOR = timedelta(days=1)
STALE = "stale_download"


@dataclass
class Downloads:
    """One run's or one batch's. Each address is settled once, so that all jobs read the same bytes."""

    settled: dict[tuple[str, bool, bool], tuple[Copy | None, str]] = field(default_factory=dict, repr=False)

    def get(self, remote: Remote, reading: Reading, *, offline: bool, refresh: bool) -> tuple[Copy, Notice | None]:
        """The copy to read, and a warning if it should have been renewed and could not be."""
        key = (remote.address, offline, refresh)
        if key not in self.settled:
            self.settled[key] = self._settle(remote, reading, offline, refresh)
        copy, failure = self.settled[key]
        if copy is None:
            raise DataError(sentences(f"{remote.name} could not be downloaded: {failure}", remote.hint))
        if not failure:
            return copy, None
        message = (
            f"{remote.name} was read from the copy of {copy.retrieved[:10]}, which is {_in_words(copy.age)} old. "
            f"It could not be renewed: {failure}"
        )
        return copy, Notice(code=STALE, message=message)

    def _settle(self, remote: Remote, reading: Reading, offline: bool, refresh: bool) -> tuple[Copy | None, str]:
        """The best copy that can be had, and why it is not a new one if it should be."""
        copy = cache.latest(remote)
        if offline:
            return copy, "" if copy else "--offline is set, and the cache has no copy. Run once without it."
        if copy and not refresh and (remote.is_frozen or timedelta(0) <= copy.age < FRESH_FOR):
            return copy, ""
        try:
            return self._renew(remote, reading, copy, refresh), ""
        except DataError as error:
            return copy, str(error)
        except OSError as error:
            return copy, (
                f"the cache in {cache.cache_folder()} cannot be written: {error.strerror}. Make room, or name another "
                "folder in FACTORCLI_CACHE."
            )

    def _renew(self, remote: Remote, reading: Reading, earlier: Copy | None, refresh: bool) -> Copy:
        from factorcli.inputs.downloads.transfer import transfer

        with cache.receiving(remote) as received:
            if (meanwhile := cache.latest(remote)) and meanwhile != earlier:  # another process has fetched it
                return meanwhile
            is_whole = transfer(remote.address, received, remote.name)
            if not (is_whole or refresh) and earlier and received.stat().st_size < earlier.n_bytes:
                raise DataError(
                    "the server does not mark the file's end, and sent less than before. If the file has really "
                    "shrunk, pass --refresh."
                )
            require_data(received, remote, reading, earlier)
            return cache.admit(remote, received)


def _in_words(age: timedelta) -> str:
    hours = max(0, int(age / timedelta(hours=1)))
    if hours < 1:
        return "under an hour"
    return counted(hours, "hour") if hours < 48 else counted(age.days, "day")
