"""What people are shown in place of a series' name, in tables, findings and figures."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import fields, replace
from typing import Any

from factorcli.context import Notice
from factorcli.reports.charts import Chart
from factorcli.reports.table.formats import TEXT
from factorcli.reports.table.model import Column, Panel, Table

UNUSED = "label_unused"


class Labels:
    """The pairs NAME=TEXT of `--label`, of which the last for a name counts. `used` gathers the names that are met."""

    def __init__(self, pairs: Iterable[str]) -> None:
        self.texts = dict(pair.split("=", 1) for pair in pairs)
        self.used: set[str] = set()
        names = sorted(filter(_is_no_word, self.texts), key=len, reverse=True)
        whole_word = rf"(?<![\w-])(?:{'|'.join(map(re.escape, names))})(?![\w-]|\.\w)"
        self._in_prose = re.compile(whole_word) if names else None

    def find(self, *names: str) -> str | None:
        """The label of a thing that has several names."""
        given = [name for name in names if name in self.texts]
        self.used.update(given)
        return self.texts[given[0]] if given else None

    def text(self, text: Any) -> Any:
        """The label of a name, or a text with the names in it labelled. Anything else stays as it is."""
        if not isinstance(text, str):
            return text
        if (label := self.find(text)) or self._in_prose is None:
            return label or text
        return self._in_prose.sub(lambda match: self.text(match[0]), text)

    def table(self, table: Table) -> Table:
        if not self.texts:
            return table
        words = {part: self.text(getattr(table, part)) for part in ("caption", "subtitle", "mark")}
        return replace(
            table, panels=list(map(self._panel, table.panels)), note=list(map(self.text, table.note)), **words
        )

    def _panel(self, panel: Panel) -> Panel:
        parts: dict[str, Any] = {
            part: list(map(self._column, getattr(panel, part))) for part in ("names", "columns", "foot")
        }
        return replace(panel, title=self.text(panel.title), **parts)

    def _column(self, column: Column) -> Column:
        values = list(map(self.text, column.values)) if column.format == TEXT else column.values
        words = {part: self.text(getattr(column, part)) for part in ("heading", "group", "note")}
        return replace(column, values=values, **words)

    def charts(self, charts: Sequence[Chart]) -> Sequence[Chart]:
        if not self.texts:
            return charts
        return [
            replace(chart, caption=self.text(chart.caption), plots=list(map(self._plot, chart.plots)))
            for chart in charts
        ]

    def _plot(self, plot: Any) -> Any:
        """Or one of its lines."""
        changes = {}
        for name in (field.name for field in fields(plot)):
            value = getattr(plot, name)
            if name == "lines":
                changes[name] = list(map(self._plot, value))
            elif name in ("labels", "rows", "columns"):
                changes[name] = list(map(self.text, value))
            elif isinstance(value, str):
                changes[name] = self.text(value)
        return replace(plot, **changes)


def _is_no_word(name: str) -> bool:
    """Whether a name can be told from the words and numbers of a sentence, as SMB and mkt_rf can, and size cannot."""
    is_word = name.isalpha() and (name.islower() or name.istitle())
    return not is_word and any(character.isalpha() for character in name)


def unused(name: str) -> Notice:
    message = f"--label {name} matches nothing that is shown. Write the name as it is printed without the label."
    return Notice(code=UNUSED, message=message)
