"""A remedy that a message names works, whichever input the message is about."""

import numpy as np
import pandas as pd
import pytest

from factorcli.commands import find_command
from tests.remedies import follow, remedies
from tests.support import SAMPLE

RETURNS = SAMPLE / "returns.csv"


def test_each_input_knows_the_words_that_reach_it():
    one = find_command("portfolio-risk")(panel="r.csv", weights="w.csv", factors="f.csv")
    assert one.panel.remedy("value_column", "Adj Close") == "--value-column 'Adj Close'"
    assert one.weights.remedy("value_column", "Adj Close") == "--set weights.value_column='Adj Close'"
    assert one.weights.remedy("asset_column") == "--set weights.asset_column=COLUMN"
    assert one.factors[0].remedy("units", "percent") == "--factor-units percent"
    assert one.replace(factors=["f.csv", "g.csv"]).factors[1].remedy("units", "log") == "--set factors.2.units=log"


@pytest.mark.parametrize("before", [(), ("--factors", SAMPLE / "factors.csv")])
def test_a_sheet_of_factors_is_chosen_as_the_message_says(cli, tmp_path, before):
    market = pd.read_csv(RETURNS, index_col=0).mean(axis=1).rename("EW")
    with pd.ExcelWriter(tmp_path / "f.xlsx") as book:
        market.to_excel(book, sheet_name="Factors")
        market.rename("Other").to_excel(book, sheet_name="Extra")
    report = follow(cli, "test-alpha", RETURNS, *before, "--factors", tmp_path / "f.xlsx", "--factor", "EW")
    assert report["inputs"][-1]["read"]["sheet"] == "Factors"


DAYS = pd.date_range("2001-01-31", periods=24, freq="ME", name="date")
DRAWS = np.random.default_rng(1).normal(0, 0.04, (24, 5)).round(4)
NEW = pd.Series(DRAWS[:, 0], DAYS, name="NEW")
LONG = NEW.reset_index(name="value").assign(name="NEW")


@pytest.fixture
def command(write):
    """test-alpha, up to the name of its second file of factors."""
    assets = write(pd.DataFrame(DRAWS[:, 1:4], DAYS, list("ABC")).to_csv(), "assets.csv")
    first = write(pd.Series(DRAWS[:, 4], DAYS, name="OLD").to_csv(), "first.csv")
    return "test-alpha", assets, "--no-bootstrap", "--factors", first, "--factors"


@pytest.mark.parametrize(
    ("text", "how", "more"),
    [
        (LONG.assign(other=1.5).to_csv(index=False), {"fill": "value"}, ()),
        (NEW.to_csv() + "2003-01-31,9x\n", {"fill": "9x"}, ()),
        ((100 * NEW).to_csv(), {"choice": "units"}, ("--frequency", "quarterly")),
        (
            pd.concat([LONG.assign(leg="a"), LONG.assign(leg="b", value=DRAWS[::-1, 1])]).to_csv(index=False),
            {"fill": "leg"},
            ("--factor", "OLD", "--factor", "NEW/a"),
        ),
    ],
    ids=["two columns of values", "a code for a gap", "percent", "two columns of names"],
)
def test_the_second_file_of_factors_is_mended_as_the_message_says(cli, write, command, text, how, more):
    mended = follow(cli, *command, write(text, "unclear.csv"), *more, **how)
    frequency = more if "--frequency" in more else ()
    plain = cli(*command, write(NEW.to_csv(), "plain.csv"), *frequency, "--json").report
    assert mended["summary"]["mean_abs_alpha"] == pytest.approx(plain["summary"]["mean_abs_alpha"])


def test_a_warning_of_units_mends_its_own_file_alone(cli, write, command):
    percent = write((100 * NEW).to_csv(), "percent.csv")
    (warning,) = [w for w in cli(*command, percent, "--json").report["warnings"] if w["code"] == "looks_like_percent"]
    mended = cli(*command, percent, *remedies(warning["message"])[0], "--json").report
    assert [entry["read"]["units"] for entry in mended["inputs"]] == ["decimal", "decimal", "percent"]


def test_exclude_is_offered_only_where_it_works(cli, write, command):
    flawed = write(NEW.to_frame().assign(B=["9x", *DRAWS[1:, 1]]).to_csv(), "flawed.csv")
    assert "--exclude" not in cli(*command, flawed).err
    assert "--exclude" in cli("inspect", flawed).err
    assert cli("inspect", flawed, "--exclude", "B").status == 0
