"""`factorcli sources`: the public data that can be named, and what is in the cache."""

import pandas as pd

from factorcli.analyses.tools.sources import display
from factorcli.commands.sources import Sources
from factorcli.context import Context
from factorcli.errors import UsageError, suggest
from factorcli.inputs.downloads import cache
from factorcli.inputs.downloads.catalogue import PUBLISHERS, find_remote, listed_names
from factorcli.reports.outcome import Outcome


def run(settings: Sources, context: Context) -> Outcome:
    copies = cache.copies()
    listed = [_row(name, find_remote(name).address) for name in listed_names()]
    by_address = {copy.address: copy for copy in copies}
    addresses = {row["address"] for row in listed}
    rows = [_row(row["name"], row["address"], by_address.get(row["address"])) for row in listed]
    rows += [_row(copy.name, copy.address, copy) for copy in copies if copy.address not in addresses]
    if settings.word is None:
        featured = {row["address"] for row in rows if row["about"]}
        rows = [row for row in rows if row["about"] or (row["retrieved"] and row["address"] not in featured)]
    else:
        rows = _matching(rows, settings.word)
    folder = str(cache.cache_folder())
    summary = {"n_assets": None, "n_periods": None, "cache": folder, "n_cached": len(copies)}
    finding = display.finding([row["name"] for row in listed], folder, len(copies), searched=bool(settings.word))
    return Outcome(summary, pd.DataFrame(rows), finding)


def _row(name: str, address: str, copy: cache.Copy | None = None) -> dict[str, str]:
    prefix, _, rest = name.partition(":")
    publisher = PUBLISHERS.get(prefix)
    return {
        "name": name,
        "about": publisher.featured.get(rest, "") if publisher else "",
        "publisher": publisher.name if publisher else "",
        "citation": publisher.citation if publisher else "",
        "terms": publisher.terms if publisher else "",
        "address": address,
        "retrieved": copy.retrieved if copy else "",
        "sha256": copy.sha256 if copy else "",
    }


def _matching(rows: list[dict[str, str]], word: str) -> list[dict[str, str]]:
    searched = ("name", "about", "publisher", "citation")
    found = [row for row in rows if any(word.casefold() in row[key].casefold() for key in searched)]
    if not found:
        names = [row["name"] if ":" in word else row["name"].partition(":")[2] for row in rows]
        raise UsageError(f"No name of public data has '{word}'. {suggest(word, names)}")
    return found
