"""One note that is true of several runs, from the note of each."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import permutations

SENTENCE_END = re.compile(r"(?<!\bal\.)(?<=\.) (?=[A-Z])")
DATE = re.compile(r"(?<![\d.,])\d{4}(?![\d)])")
"""A year, unless it ends a citation."""
QUANTITY = re.compile(r"(?<![^\s(])(-?\d{1,3}(?:,\d{3})*(?:\.\d+)?%?)(?= |[.,)]+(?: |$))")
SAMPLE = ("The sample is ", "Used: ")
"""How the sentences on the sample begin. Where they differ, the foot of the table has their figures."""


def joint_note(notes: Sequence[Sequence[str]], called: Callable[[Sequence[int]], str]) -> list[str]:
    """Sentences that differ only in their quantities become one, with ranges. One that is not of all runs says whose.

    A sentence that only adds a clause to another is joined to it. `called` names the runs at some positions.
    """
    alike: dict[tuple[str, int], dict[int, str]] = defaultdict(dict)
    for at, note in enumerate(notes):
        for sentence in dict.fromkeys(one for text in note if text for one in SENTENCE_END.split(text)):
            form = _form(sentence)
            alike[form, sum(at in said for (other, _), said in alike.items() if other == form)][at] = sentence
    whose: dict[str, set[int]] = {}
    for said in alike.values():
        sentences = list(dict.fromkeys(said.values()))
        if not sentences[0].startswith(SAMPLE) or (len(said) == len(notes) and len(sentences) == 1):
            whose.setdefault(_with_ranges(sentences), set()).update(said)
    for short, long in permutations(list(whose), 2):
        stem = short.removesuffix(".")
        if long.startswith(f"{stem} and ") and short in whose and long in whose:
            joined = f"{stem} and, for {called(sorted(whose[long]))}, {long.removeprefix(f'{stem} and ')}"
            whose = {joined if one == short else one: runs for one, runs in whose.items()}
            whose[joined] |= whose.pop(long)
    whose = _with_alternatives(whose, called)
    by_runs = defaultdict(list)
    for sentence, runs in whose.items():
        by_runs[tuple(sorted(runs))].append(sentence)
    shared = by_runs.pop(tuple(range(len(notes))), [])
    return [*shared, *(f"For {called(runs)}: {' '.join(sentences)}" for runs, sentences in by_runs.items())]


def _with_alternatives(whose: dict[str, set[int]], called: Callable[[Sequence[int]], str]) -> dict[str, set[int]]:
    """Sentences that differ only in a last word, which names their own runs, become one that lists those words."""
    endings = defaultdict(list)
    for sentence, runs in whose.items():
        stem, _, last = sentence.removesuffix(".").rpartition(" ")
        if last.casefold() in called(sorted(runs)).casefold().split():
            endings[stem].append(last)
    for stem, words in endings.items():
        if len(words) > 1:
            own = [f"{stem} {word}." for word in words]
            joined = f"{stem} {' or '.join(words)}, as marked."
            runs = set().union(*(whose[sentence] for sentence in own))
            whose = {joined if one in own else one: runs if one in own else its for one, its in whose.items()}
    return whose


def _form(sentence: str) -> str:
    """The sentence without its quantities, or the plural that follows one. A sentence with a date keeps them."""
    if DATE.search(sentence):
        return sentence
    return re.sub(r"(# \w+?)(?:s are| is|s)?\b", r"\1", QUANTITY.sub("#", sentence))


def _with_ranges(sentences: Sequence[str]) -> str:
    """Split at the quantities, a sentence has its words at even places. The longest words are the plural ones."""
    joined = ""
    for at, pieces in enumerate(zip(*map(QUANTITY.split, sentences), strict=True)):
        if at % 2:
            ordered = sorted(pieces, key=lambda piece: float(piece.replace(",", "").removesuffix("%")))
            joined += " to ".join(dict.fromkeys((ordered[0], ordered[-1])))
        else:
            joined += max(pieces, key=len)
    return joined
