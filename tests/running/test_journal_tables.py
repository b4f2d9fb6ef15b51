"""What a journal's editor would send back: notes on what is not shown, and small panels broken across pages."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import factorcli
from factorcli.reports.store import paper_text
from factorcli.reports.table.formats import RATIO
from factorcli.reports.table.latex import journal_table
from factorcli.reports.table.model import Column, Panel, Table
from tests.reports.shown import row_in_paper
from tests.reports.typeset import complaints


@pytest.fixture
def file(tmp_path):
    rng = np.random.default_rng(0)
    factors = rng.normal(0.005, 0.04, (120, 3))
    values = np.hstack([factors, factors @ rng.normal(1, 0.5, (3, 8)) + rng.normal(0, 0.02, (120, 8))])
    months = pd.period_range("2000-01", periods=120, freq="M", name="date")
    pd.DataFrame(values, months, ["A1", "B1", "C1", *(f"P{at}" for at in range(8))]).to_csv(tmp_path / "r.csv")
    return tmp_path / "r.csv"


def test_spanning_regressions_stand_side_by_side_with_their_slopes(file, tmp_path):
    for asset, others in (("A1", ["B1", "C1"]), ("B1", ["A1", "C1"])):
        factorcli.test_alpha(file, asset=asset, factor=others, inference="published", out=tmp_path / "runs" / asset)
    table = factorcli.table(tmp_path / "runs")
    frame = pd.read_csv(file)
    fit = sm.OLS(frame["A1"], sm.add_constant(frame[["B1", "C1"]])).fit()
    assert row_in_paper(table, "B1") == [f"{fit.params['B1']:.2f}", ""]
    assert row_in_paper(table, "B1", below=1) == [f"({fit.tvalues['B1']:.2f})", ""]
    assert "The setting" not in paper_text(table)


def test_a_columns_note_goes_only_where_the_column_does(file, tmp_path):
    for weighting in ("ols", "gls"):
        own = factorcli.test_model(
            file, asset="P*", factor="?1", weighting=weighting, out=tmp_path / "runs" / weighting
        )
        assert "confidence sets" in paper_text(own)
        assert "by GMM" in paper_text(own)
    plain = paper_text(factorcli.table(tmp_path / "runs", label=["ols=OLS", "gls=GLS"]))
    assert "confidence sets" not in plain
    assert "by GMM" not in plain
    assert "Weighting" not in plain
    assert "by GMM" in paper_text(factorcli.table(tmp_path / "runs", under="GMM"))


def test_only_the_long_panels_of_a_long_table_may_break(tmp_path):
    def panel(n_rows):
        return Panel("Rows", [Column("", list(map(str, range(n_rows))))], [Column("Value", np.ones(n_rows), RATIO)])

    text = journal_table(Table("Long", [panel(5), panel(5), panel(90), panel(5)], ["A note."]), "long")
    assert (text.count(r"\begin{longtable}"), text.count(r"\begin{tabular}")) == (2, 2)
    (tmp_path / "paper.tex").write_text(text)
    assert complaints(tmp_path, [tmp_path / "paper.tex"]) == []
