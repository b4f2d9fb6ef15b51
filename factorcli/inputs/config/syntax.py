"""YAML to plain data in which every scalar is still text, and every key knows its line.

A setting's own kind gives the text its type, so NA, ON, 0700 and 1E5 remain the names that they are.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from factorcli.errors import UsageError
from factorcli.inputs.formats.signatures import marked_encoding

MOST_BYTES = 2**21
MOST_DEPTH = 20
MOST_VALUES = 500_000
"""Counted with every alias written out."""

NULLS = ("", "~", "null")
PASTED_SPACES = re.compile("^[- \xa0]+|[:,]\xa0+", re.MULTILINE)
"""Where a no-break space, pasted from a web page, stands for the space that YAML needs."""


class Entries(dict[str, Any]):
    """A mapping that remembers where each key was written."""

    def __init__(self) -> None:
        super().__init__()
        self.places: dict[str, str] = {}
        self.spellings: dict[str, str] = {}
        """Each key as it was written, with any hyphens."""

    def as_written(self) -> dict[str, Any]:
        return {self.spellings.get(key, key): value for key, value in self.items()}

    def put(self, key: str, value: Any, place: str) -> None:
        self[key], self.places[key] = value, place


def read_yaml(path: Path) -> Any:
    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise UsageError(f"The config {path} cannot be read: {error.strerror}. Check its path.") from None
    if len(data) > MOST_BYTES:
        raise UsageError(f"{path} is over {MOST_BYTES // 2**20} MB, the limit for a config. Is it a data file?")
    return parse_yaml(_decode(data), str(path))


def _decode(data: bytes) -> str:
    """Bytes that are not Unicode are harmless in a comment, and are refused later if a value holds them."""
    unmarked = "utf-16-be" if data[:1] == b"\0" else "utf-16-le" if data[1:2] == b"\0" else "utf-8"
    text = data.decode(marked_encoding(data) or unmarked, "replace").removeprefix("\ufeff").rstrip("\x1a\0")
    return PASTED_SPACES.sub(lambda match: match[0].replace("\xa0", " "), text)


def parse_yaml(text: str, name: str) -> Any:
    try:
        return _Builder(yaml.parse(text, Loader=yaml.BaseLoader), name).document()
    except yaml.MarkedYAMLError as error:
        marks = [mark.line + 1 for mark in (error.context_mark, error.problem_mark) if mark]
        lines = f"lines {marks[0]} to {marks[-1]}" if marks[0] != marks[-1] else f"line {marks[0]}"
        raise UsageError(
            f"{name}, {lines}: this is not valid YAML ({error.problem}). Indent with spaces, not tabs, and put text "
            "that holds : # [ { % or \\ in single quotes."
        ) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise UsageError(f"{name}, line {line}: there is a control character. Remove it.") from None


class _Builder:
    def __init__(self, events: Iterator[Any], name: str) -> None:
        self.events, self.name = events, name
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.n_values = 0

    def document(self) -> Any:
        found = None
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                value = self.value(next(self.events), 0)
                if found is not None and value is not None:
                    raise self.error(event, "a second document starts here. List several jobs under 'analyses'.")
                found = value if found is None else found
        return found

    def place(self, event: Any) -> str:
        return f"{self.name}, line {event.start_mark.line + 1}"

    def error(self, event: Any, problem: str) -> UsageError:
        return UsageError(f"{self.place(event)}: {problem}")

    def count(self, event: Any, n_values: int) -> None:
        self.n_values += n_values
        if self.n_values > MOST_VALUES:
            raise self.error(event, f"the config holds over {MOST_VALUES:,} values with its aliases. Use fewer.")

    def value(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.error(event, f"no complete anchor &{event.anchor} comes before this. Define it first.")
            value, size = self.anchors[event.anchor]
            self.count(event, size)
            return value
        if depth > MOST_DEPTH:
            raise self.error(event, f"this is nested over {MOST_DEPTH} levels deep. Check the brackets.")
        if event.tag and event.tag.removeprefix("tag:yaml.org,2002:") not in ("str", "int", "float", "bool"):
            raise self.error(event, f"the tag {event.tag} is not supported. Remove it, or quote the text.")
        before = self.n_values
        self.count(event, 1)
        if isinstance(event, yaml.ScalarEvent):
            if "\ufffd" in event.value:
                raise self.error(event, "this is not UTF-8 text. Save the config as UTF-8.")
            value = None if event.implicit[0] and event.value in NULLS else event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self.item(item, depth + 1) for item in self.until(yaml.SequenceEndEvent)]
        else:
            value = self.mapping(depth + 1)
        if event.anchor:
            self.anchors[event.anchor] = (value, self.n_values - before)
        return value

    def until(self, end: type) -> Iterator[Any]:
        while not isinstance(event := next(self.events), end):
            yield event

    def item(self, event: Any, depth: int) -> Any:
        """In a list, `null` is text like any other: it may be a code for missing values."""
        value = self.value(event, depth)
        return getattr(event, "value", None) or None if value is None else value

    def mapping(self, depth: int) -> Entries:
        entries = Entries()
        merged = []
        for event in self.until(yaml.MappingEndEvent):
            key, value = self.value(event, depth), self.value(next(self.events), depth)
            if not isinstance(key, str):
                raise self.error(event, "a key must be plain text. Write `name: value`.")
            written = key.strip()
            key = written.replace("-", "_")
            entries.spellings[key] = written
            if key in entries:
                first = entries.places[key].removeprefix(f"{self.name}, ")
                raise self.error(
                    event, f"'{key}' is already on {first}. Keep one; several values go in a list: [a, b]."
                )
            if key != "<<":
                entries.put(key, value, self.place(event))
                continue
            merged += value if isinstance(value, list) else [value]
            if not all(isinstance(other, Entries) for other in merged):
                raise self.error(event, "<< merges mappings only. Point it at the anchor of a mapping.")
        for other in merged:
            for key in [key for key in other if key not in entries]:
                entries.put(key, other[key], other.places[key])
                entries.spellings[key] = other.spellings[key]
        return entries
