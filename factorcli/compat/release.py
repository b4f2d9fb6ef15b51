"""How an earlier release, and each default that has changed since, is described."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from factorcli.settings.declare import Settings

Values = Mapping[str, Any]

AS_RECORDED = object()
"""In place of a value: the one that the release chose automatically, as its report records it."""
LEFT_OPEN: tuple[Any, ...] = (None, "auto", [])
"""How a report records a setting that was left to the command."""


@dataclass(frozen=True)
class Default:
    """The `value` of today's `setting` that gives what a release did by default.

    It is for the command `owner`, or for all commands that inherit that group of settings. It applies only to a report
    that lacks the setting or left it to the command, since a report records every other value itself.
    """

    owner: type[Settings]
    setting: str
    value: Any
    when: Callable[[Values, Values], Any] = lambda asked, used: True
    """A further condition, on the report's settings as they were asked for and as they were used."""

    def applies(self, command: type[Settings], asked: Values, used: Values) -> bool:
        is_open = asked.get(self.setting) in LEFT_OPEN
        is_known = self.value is not AS_RECORDED or used.get(self.setting) is not None
        return issubclass(command, self.owner) and is_open and is_known and bool(self.when(asked, used))

    def value_in(self, used: Values) -> Any:
        return used[self.setting] if self.value is AS_RECORDED else self.value


@dataclass(frozen=True)
class Release:
    version: str
    defaults: tuple[Default, ...]
    """Those that the next release changed."""
    later_keys: tuple[str, ...] = ()
    """Keys that its reports never have, so that a later report cannot pass for one by its version alone."""
    same_diagnostics: bool = True
    """Whether `sample`, `inputs[].read` and the figures in warnings meant what they do today, and so must agree."""
