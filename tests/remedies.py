"""Apply the remedy that a message names, as its reader would."""

import re
import shlex

WORD = r"(?:'[^']*'|[^\s']*[^\s'.,;:)])"
REMEDY = re.compile(rf"--set [\w.]+={WORD}|--[a-z-]+ (?!(?:and|or|if|to|was|gives|--)\b){WORD}|--no-[a-z-]+")


def remedies(message):
    """Each flag with a value that the message names, as the words of a command line."""
    return [shlex.split(found) for found in REMEDY.findall(" ".join(message.split()))]


def follow(cli, *arguments, choice=0, fill=None):
    """Run a command that is refused, run it again with the remedy that it names, and return that report.

    `choice` picks among several remedies, by position or by a word in it. `fill` replaces a placeholder such as COLUMN.
    """
    refused = cli(*arguments)
    assert refused.status in (2, 3, 4), f"It was not refused: {refused.out}{refused.err}"
    offered = remedies(refused.err)
    if isinstance(choice, str):
        offered = [words for words in offered if choice in " ".join(words)]
        choice = 0
    assert offered, f"No remedy to paste in: {refused.err}"
    words = offered[choice]
    if fill is not None:
        words[-1] = re.sub(r"[A-Z|]+$", fill, words[-1])
    return cli(*arguments, *words, "--json").report
