"""The quick parser of plain command lines, beside typer."""

from functools import cache

import typer
from hypothesis import given, settings
from hypothesis import strategies as st

from factorcli.cli.app import build_app
from factorcli.cli.flags import parse_plain
from factorcli.commands.estimate import Estimate

VALUES = st.sampled_from(["p.csv", "-", "3", "-99", "--json", "--help", "", "a=b"])
VALUED = st.tuples(st.sampled_from(["--rank", "--na-values", "--set", "--config", "--jobs"]), VALUES)
ALONE = st.tuples(
    st.sampled_from(["--json", "--no-json", "--no-demean", "p.csv", "-", "--rank", "--panel", "--", "-h"])
)


@cache
def program():
    return typer.main.get_command(build_app("estimate"))


@settings(max_examples=300)
@given(st.lists(VALUED | ALONE, max_size=5))
def test_a_line_that_the_quick_parser_takes_means_the_same_to_typer(parts):
    words = [word for part in parts for word in part]
    if (parsed := parse_plain(Estimate, "panel", words)) is not None:
        _, by_typer = program().main(["estimate", *words], standalone_mode=False).args
        assert parsed == {key: value for key, value in by_typer.items() if value not in (None, False, [])}


def test_other_spellings_fall_to_typer(cli):
    assert parse_plain(Estimate, "panel", ["p.csv", "--rank=0"]) is None
    assert "--rank must be a whole number" in cli("estimate", "p.csv", "--rank=0").err
