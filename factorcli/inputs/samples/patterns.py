"""Replace the patterns among factors and signals by the names that they match, so that no analysis meets one.

`--asset` and `--exclude` are matched where the assets are chosen, since they change how a file is read.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeVar

from factorcli.context import Context
from factorcli.english import some
from factorcli.errors import UsageError
from factorcli.inputs.large.panel import Selection, load_selection
from factorcli.inputs.panels.names import is_risk_free
from factorcli.inputs.samples.factor_files import read_factor_files
from factorcli.inputs.samples.file_names import qualified_names
from factorcli.inputs.stocks.read import characteristic_names
from factorcli.inputs.tables.layouts import SeriesRequest
from factorcli.settings.declare import Settings, flag_name
from factorcli.settings.patterns import expand, is_pattern, matches
from factorcli.settings.returns import WithRiskFree
from factorcli.settings.stocks import WithStocks, parts

AnySettings = TypeVar("AnySettings", bound=Settings)

FACTORS = ("factor", "control", "model")
"""The settings that choose factors. A pattern skips what `--factor` and `--control` have taken for the other role."""
ROLES = ("non_traded", "innovations")
"""These say something of factors, so a pattern is first tried on those that were chosen by name."""
SERIES = ("summed", "target", "regressor")
"""These may name a series of any file."""
SIGNALS = ("signal", "log", "control")
"""The settings that name columns of a file of stocks."""


def with_names(settings: AnySettings, context: Context) -> AnySettings:
    """The settings with names for their patterns. Files are read only if there is one."""
    if isinstance(settings, WithRiskFree) and (changes := _expanded(settings, context)):
        return settings.replace(**changes)
    return settings


def _expanded(settings: WithRiskFree, context: Context) -> dict[str, Any]:
    patterned = [key for key in (*FACTORS, *ROLES, *SERIES, *SIGNALS) if any(map(is_pattern, _named(settings, key)))]
    if not patterned:
        return {}
    if context.cache is None:
        context.cache = {}  # The files are read twice, and standard input can be read only once.
    side = Context(cache=context.cache)
    changes: dict[str, Any] = {}
    for key in dict.fromkeys(patterned):
        if isinstance(settings, WithStocks) and key in SIGNALS:
            changes[key] = _columns(settings, key, side)
        elif key == "model":
            changes[key] = [
                replace(model, factors=tuple(_series(model.factors, key, settings, changes, side)))
                for model in settings.values()[key]
            ]
        else:
            changes[key] = _series(_named(settings, key), key, settings, changes, side)
    return changes


def _named(settings: Settings, key: str, changes: dict[str, Any] | None = None) -> list[str]:
    """The names and patterns in one setting, if the command has it."""
    value = (settings.values() | (changes or {})).get(key) or ()
    if key == "model":
        return [name for model in value for name in model.factors]
    return [value] if isinstance(value, str) else list(value)


def _series(
    names: Sequence[str], key: str, settings: WithRiskFree, changes: dict[str, Any], context: Context
) -> list[str]:
    """As with a name, the panel is searched for a factor only if no factor file has it."""
    flag = flag_name(key)
    chosen = [name for other in FACTORS for name in _named(settings, other, changes)]
    if key in ROLES and all(matches(name, chosen) for name in names):
        return expand(names, chosen, flag, "the chosen factors")
    taken = [settings.risk_free, *_named(settings, {"factor": "control", "control": "factor"}.get(key, ""), changes)]

    def free(columns: Sequence[str]) -> list[str]:
        return [name for name in columns if name not in taken and not is_risk_free(name)]

    files = [] if key in ("target", "regressor") else read_factor_files(settings, (), context)
    known = [name for file in files for name in free(file.panel.columns)]
    where = [source.name for source in settings.factors] if files else []
    expanded = []
    for name in names:
        qualified = qualified_names(name, settings.factors, [free(file.panel.columns) for file in files])
        if not is_pattern(name) or qualified or matches(name, known):
            expanded += matches(name, known) or qualified or [name]
            continue
        values = settings.values()
        source = (key == "target" and values["targets"]) or values["panel"]
        own, place = [], []
        if source is not None:
            reading: Any = settings if source is values["panel"] else None
            wanted = SeriesRequest.of((), values.get("exclude", ()))
            own = free(load_selection(source, reading, context, wanted, Selection((name,))).panel.columns)
            place = [source.name]
        expanded += expand([name], [*known, *own], flag, " or ".join([*where, *place]))
    return list(dict.fromkeys(expanded))


def _columns(settings: WithStocks, key: str, context: Context) -> list[str] | str:
    """A pattern skips the columns that have another role."""
    files = [settings.panel, *([settings.characteristics] if settings.characteristics else [])]
    roles = [name for other in ("control", "weight", "risk_free") if other != key for name in _named(settings, other)]
    roles += [*settings.categories, *(name for name, flag in settings.columns.items() if flag == "--cost")]
    columns = [
        name
        for file in files
        for name in characteristic_names(file, settings if file is settings.panel else None, context)
    ]
    known = [name for name in (*columns, *(parts(own)[0] for own in settings.define)) if name not in roles]
    names = expand(_named(settings, key), known, flag_name(key), " or ".join(file.name for file in files))
    if settings.options[key].many:
        return names
    if len(names) > 1:
        raise UsageError(f"{flag_name(key)} takes one column, and its pattern matches {some(names)}. Name one.")
    return names[0]
