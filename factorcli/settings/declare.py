"""Settings classes. Each attribute declared with `option` is a flag, a YAML key and a Python keyword at once."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

from factorcli.errors import UsageError, suggest
from factorcli.settings.kinds import Flag, Kind
from factorcli.settings.sections import ANALYSIS


def flag_name(name: str) -> str:
    return "--" + name.replace("_", "-")


@dataclass(frozen=True)
class Option:
    kind: Kind
    default: Any
    help: str
    group: str
    many: bool
    recorded: bool
    hidden: bool = False

    def parse(self, value: Any) -> Any:
        if value is None:
            return self.default
        if not self.many:
            return self.kind.parse(value)
        return tuple(map(self.kind.parse, self.kind.items(value))) or self.default


def option(
    kind: Kind, default: Any, help: str, *, group: str = ANALYSIS, many: bool = False, recorded: bool = True
) -> Any:
    """Declare a setting.

    The first sentence of `help` must stand alone, since --help shows no more of it. `group` is its heading in
    --help-all. `many` makes it a tuple, given by repeating the flag. A setting that changes no number (where the
    output goes, how many workers run) is not `recorded` in reports.
    """
    return Option(kind, default, help, group, many, recorded)


def with_default(owner: type["Settings"], name: str, default: Any, help: str | None = None) -> Any:
    """Declare an inherited setting again with another default, and perhaps other words."""
    inherited = owner.options[name]
    return replace(inherited, default=default, help=help or inherited.help)


class Settings:
    """A checked, read-only set of values. Subclasses declare options, and inherit those of their bases."""

    options: ClassVar[dict[str, Option]] = {}

    def __init_subclass__(cls) -> None:
        declared = [{n: o for n, o in vars(base).items() if isinstance(o, Option)} for base in cls.__mro__]
        cls.options = {}
        for options in declared:
            for name, declaration in options.items():
                cls.options.setdefault(name, declaration)
        refused = cls.refused_choices()
        for name, declaration in cls.options.items():
            if (words := refused.get(name, ())) != declaration.kind.refused:
                cls.options[name] = replace(declaration, kind=declaration.kind.refusing(words))

    @classmethod
    def refused_choices(cls) -> dict[str, tuple[str, ...]]:
        """The choices of inherited settings that this class refuses whatever else is set, and so does not offer."""
        return {}

    def __init__(self, **values: Any) -> None:
        parsed = dict(self.parse(key, value) for key, value in values.items())
        for name, option in self.options.items():
            vars(self)[name] = option.kind.placed(parsed.get(name, option.default), name)
        for base in reversed(type(self).__mro__):
            if "check" in vars(base):
                vars(base)["check"](self)

    def check(self) -> None:
        """Raise UsageError where values contradict one another. Every base's own `check` is called."""

    @classmethod
    def has(cls, key: str) -> bool:
        """Whether `key` names a setting, or negates a switch."""
        positive = cls.options.get(key.removeprefix("no_"))
        return key in cls.options or (positive is not None and isinstance(positive.kind, Flag))

    @classmethod
    def parse(cls, key: str, value: Any, label: str | None = None) -> tuple[str, Any]:
        """The setting that `key` names, and its checked value. `no_demean: true` is `demean: false`."""
        name = key.replace("-", "_")
        if not cls.has(name):
            raise UsageError(f"There is no setting '{key}'. {suggest(name, cls.options)}")
        negated = name not in cls.options
        name = name.removeprefix("no_") if negated else name
        try:
            parsed = cls.options[name].parse(value)
        except ValueError as error:
            raise UsageError(f"{label or flag_name(key)} {error}") from None
        return name, (not parsed if negated and value is not None else parsed)

    def is_set(self, name: str) -> bool:
        """Whether the setting differs from its default."""
        return bool(getattr(self, name) != self.options[name].default)

    def values(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.options}

    def replace(self, **changes: Any) -> Self:
        return type(self)(**{**self.values(), **changes})

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"settings are read-only; use replace({name}=...)")

    def __repr__(self) -> str:
        changed = (f"{n}={v!r}" for n, v in self.values().items() if v is not self.options[n].default)
        return f"{type(self).__name__}({', '.join(changed)})"
