"""A remedy that a message names works, whichever input the message is about."""

import pandas as pd
import pytest

from factorcli.commands import find_command
from tests.remedies import follow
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
