"""From the names in --pair and --against to positions in the fitted panel."""

import numpy as np

from factorcli.commands.two_sample import TwoSample
from factorcli.core.arrays import Indices
from factorcli.errors import DataError
from factorcli.inputs.tables.panel import Panel


def named_pairs(panel: Panel, settings: TwoSample) -> list[tuple[str, str]]:
    """Each distinct --pair. Unknown names, --against too, are refused here, before anything is fitted."""
    if settings.against is not None:
        panel.find([settings.against], "--against")
    pairs: dict[frozenset[str], tuple[str, str]] = {}
    for text in settings.named_pairs():
        pair = _split_pair(text, set(panel.columns))
        first, second = (panel.columns[at] for at in panel.find(pair, "--pair"))
        pairs.setdefault(frozenset((first, second)), (first, second))
    return list(pairs.values())


def _split_pair(text: str, known: set[str]) -> tuple[str, str]:
    """Split at the comma that gives the most known names, since a name may itself contain commas."""
    ways = [(text[:at].strip(), text[at + 1 :].strip()) for at, character in enumerate(text) if character == ","]
    return max(ways, key=lambda names: sum(name in known for name in names))


def fitted_positions(pairs: list[tuple[str, str]], panel: Panel, settings: TwoSample) -> tuple[Indices, Indices]:
    positions = {name: position for position, name in enumerate(panel.columns)}
    if settings.against is not None:
        pairs = [(settings.against, other) for other in panel.columns if other != settings.against]
    for name in (name for pair in pairs for name in pair):
        if name not in positions:
            raise DataError(
                f"{name} was left out of {panel.name}, as it has too many gaps or never varies from {panel.extent}. "
                "Change --start, --end, --missing or --max-missing, or compare other assets."
            )
    first, second = np.array([[positions[name] for name in pair] for pair in pairs]).T
    return first, second
