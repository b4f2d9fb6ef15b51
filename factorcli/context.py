"""What one run of a command carries along: its warnings, its inputs, its automatic choices and its workers."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from factorcli.parallel.tasks import Runner

Wording = Callable[[Mapping[str, int]], str]


class Notice(dict[str, str]):
    """A warning: a mapping of `code` and `message`, which are attributes too."""

    @property
    def code(self) -> str:
        return self["code"]

    @property
    def message(self) -> str:
        return self["message"]


@dataclass
class Context:
    runner: Runner = field(default_factory=Runner)
    cache: dict[Any, Any] | None = None
    """In a batch, the inputs that its jobs share. None in a single run, where an input may be changed in place."""
    warnings: list[Notice] = field(default_factory=list)
    inputs: list[dict[str, Any]] = field(default_factory=list)
    choices: dict[str, Any] = field(default_factory=dict)
    sample: dict[str, Any] = field(default_factory=dict)
    """What was dropped or filled, for the report's `sample` key. Values must be plain JSON."""
    doubts: list[str] = field(default_factory=list)
    """Reasons to think that an input was misread, each a clause such as "r.csv looks like prices"."""
    reading: list[str] = field(default_factory=list)
    """What the inputs were taken to mean, in sentences."""
    labelled: set[str] = field(default_factory=set)
    """The names whose `--label` the command has applied itself."""
    choose_threads: Callable[[int, int], None] = field(default=lambda n_columns, n_rows: None)
    """A loader tells this the columns and rows of the run's sample, since a small one is quicker on one thread."""

    def warn(self, code: str, message: str) -> None:
        """Add a warning. `code` is a stable snake_case name; `message` gives the value seen and the remedy."""
        notice = Notice(code=code, message=message)
        if notice not in self.warnings:
            self.warnings.append(notice)

    def warn_of_counts(self, code: str, subject: str, counts: Mapping[str, int], wording: Wording) -> None:
        """Warn with `wording(counts)`. Over the batches of a large file, the counts of one `subject` add up."""
        self.warn(code, wording(counts))

    def warn_of_count(self, code: str, subject: str, count: int, wording: Callable[[int], str]) -> None:
        self.warn_of_counts(code, subject, {"": count}, lambda counts: wording(counts[""]))

    def doubt(self, clause: str) -> None:
        """Record a doubt about an input that would void every figure, so that the finding itself states it."""
        if clause not in self.doubts:
            self.doubts.append(clause)

    def say_read(self, sentence: str) -> None:
        """Say in a short sentence what an input was taken to mean. Every result opens with these sentences."""
        if sentence and sentence not in self.reading:
            self.reading.append(sentence)

    def adopt(self, other: "Context") -> None:
        """Take over what another context has learnt of the inputs: its warnings, doubts, sentences and records."""
        for notice in other.warnings:
            self.warn(notice.code, notice.message)
        for clause in other.doubts:
            self.doubt(clause)
        for sentence in other.reading:
            self.say_read(sentence)
        for entry in other.inputs:
            self.record_input(**entry)

    def qualified(self, finding: str) -> str:
        """The finding, led by the doubts about its inputs if there are any."""
        if not self.doubts:
            return finding
        return f"{doubtful(self.doubts)} (see the warnings). {finding}"

    def chose(self, setting: str, value: Any) -> None:
        """Record the value really used for a setting that was automatic, absent or a grid."""
        self.choices[setting] = value

    def record_input(self, setting: str, path: str | None, sha256: str, read: dict[str, Any]) -> None:
        """Record an input and how it was read. `path` is None for a DataFrame."""
        entry = {"setting": setting, "path": path, "sha256": sha256, "read": read}
        if entry not in self.inputs:
            self.inputs.append(entry)


def doubtful(doubts: list[str]) -> str:
    """The doubts about a run's inputs as a sentence, without its full stop."""
    return f"Doubtful, since {', and '.join(doubts)}"
