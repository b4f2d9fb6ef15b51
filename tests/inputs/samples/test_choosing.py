"""Patterns, --join and FILE/NAME. Each must give what the same series give when they are named or pasted by hand."""

import fnmatch
import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import factorcli
from factorcli.context import Context
from factorcli.errors import DataError, UsageError
from factorcli.inputs.samples.sample import load_sample
from factorcli.settings.patterns import matches
from factorcli.settings.returns import WithReturns
from tests.inputs.helpers import VALUES, prices, sample, wide
from tests.remedies import follow, remedies

SAMPLE = Path(__file__).parents[3] / "data" / "sample"
MONTHS = pd.period_range("2000-01", periods=60, freq="M", name="date")


def returns(*names, seed=0):
    return pd.DataFrame(np.random.default_rng(seed).normal(0.005, 0.04, (60, len(names))), MONTHS, list(names))


ASSETS = returns("FF_1", "FF_2", "FF_10", "bond_1", "bond_2", "FX_1")
FACTORS = returns("Mkt-RF", "liq_a", "liq_b", "val", seed=1).assign(RF=0.002)


def loaded(panel=ASSETS, context=None, **settings):
    panel = load_sample(WithReturns(panel=panel, **settings), context or Context()).panel
    return pd.DataFrame(panel.values, panel.index, list(panel.columns))


@pytest.fixture
def saved(tmp_path):
    def save(frame, name):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        frame.to_csv(tmp_path / name)
        return str(tmp_path / name)

    return save


@given(st.text("ab.*?", max_size=5), st.lists(st.text("ab.", max_size=4), unique=True))
def test_patterns_match_as_a_shell_does(pattern, names):
    assert matches(pattern, names) == [name for name in names if fnmatch.fnmatchcase(name, pattern)]


def test_an_exact_name_wins_and_brackets_are_plain():
    assert matches("r*", ["r*", "ret"]) == ["r*"]
    assert matches("* [bp]", ["a [bp]", "a b"]) == ["a [bp]"]


@pytest.mark.parametrize(
    ("settings", "names"),
    [
        ({"asset": "FF_?"}, ["FF_1", "FF_2"]),
        ({"asset": ["FX_1", "F*"]}, ["FX_1", "FF_1", "FF_2", "FF_10"]),
        ({"exclude": "*_1*"}, ["FF_2", "bond_2"]),
        ({"asset": "FF*", "exclude": "*0"}, ["FF_1", "FF_2"]),
    ],
)
@pytest.mark.parametrize("layout", ["wide", "long"])
def test_patterns_choose_assets(settings, names, layout):
    panel = ASSETS if layout == "wide" else ASSETS.reset_index().melt("date", var_name="asset", value_name="ret")
    found = loaded(panel, **settings)
    assert sorted(found) == sorted(names)
    np.testing.assert_array_equal(found[names], ASSETS[names])
    assert layout == "long" or list(found) == names


def test_a_pattern_excludes_columns_that_cannot_be_read_but_never_the_rate():
    panel = ASSETS.assign(Remark=["0.1", "see below"] * 30, RF=0.002)
    np.testing.assert_allclose(loaded(panel, exclude="R*", risk_free="RF"), ASSETS - 0.002)


@pytest.mark.parametrize("key", ["asset", "exclude", "factor"])
def test_a_pattern_that_matches_nothing_is_refused(key):
    with pytest.raises(DataError, match=rf"matches 'ff\*' \(--{key}\).*FF_1"):
        factorcli.test_alpha(ASSETS, factors=FACTORS, **{key: "ff*"})


def test_a_pattern_of_factors_is_recorded_with_its_matches_and_skips_the_rate():
    report = factorcli.test_alpha(ASSETS, factors=FACTORS, factor=["liq*", "*F"])
    by_name = factorcli.test_alpha(ASSETS, factors=FACTORS, factor=["liq_a", "liq_b", "Mkt-RF"])
    pd.testing.assert_frame_equal(report.tables["betas"], by_name.tables["betas"])
    assert report.settings["factor"] == ["liq_a", "liq_b", "Mkt-RF"]
    assert report.requested["factor"] == ["liq*", "*F"]


def test_a_pattern_finds_factors_in_a_piped_panel(cli, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO(ASSETS.to_csv()))
    report = cli("test-alpha", "-", "--factor", "bond*", "--json").report
    assert report["settings"]["factor"] == ["bond_1", "bond_2"]
    assert report["summary"]["n_assets"] == 4


def test_patterns_work_in_models_and_among_their_factors():
    report = factorcli.compare_models(ASSETS, factors=FACTORS, model=["a=Mkt-RF", "b=Mkt*,l*a"], non_traded="liq*")
    assert report.settings["model"] == ["a=Mkt-RF", "b=Mkt-RF,liq_a"]
    assert report.settings["non_traded"] == ["liq_a"]


def test_a_pattern_of_controls_skips_the_factors_under_test():
    report = factorcli.risk_premia(ASSETS, factors=FACTORS, factor="liq_a", control="l*", method="pca", rank=2)
    assert report.settings["control"] == ["liq_b"]


def test_a_pattern_of_signals_skips_keys_text_and_columns_with_another_role():
    stocks = SAMPLE / "stocks.csv"
    report = factorcli.sort(stocks, signal="*", weight="size", column_delay="value=2")
    assert report.settings["signal"] == ["value", "beta", "noise"]
    with pytest.raises(UsageError, match="--control takes one column"):
        factorcli.sort(stocks, signal="value", control="*e")


def test_a_stored_report_with_patterns_and_a_join_passes_its_check(cli, saved, tmp_path):
    files = [
        saved(ASSETS, "a.csv"),
        "--join",
        saved(returns("x", seed=2), "b.csv"),
        "--factors",
        saved(FACTORS, "f.csv"),
    ]
    assert cli("test-alpha", *files, "--factor", "liq*", "--out", str(tmp_path / "out")).status == 0
    assert cli("check", str(tmp_path / "out")).status == 0


def test_a_joined_file_has_its_own_units_layout_and_periods():
    more = returns("x", "y", seed=2).iloc[12:]
    long = (100 * more).reset_index().melt("date", var_name="asset", value_name="ret")
    context = Context()
    found = loaded(ASSETS.assign(RF=0.002), context, join={"path": long, "units": "percent"}, risk_free="RF")
    pd.testing.assert_frame_equal(found, ASSETS.join(more, how="inner") - 0.002, check_names=False)
    assert [notice.code for notice in context.warnings] == ["periods_unmatched"]
    assert "2 assets" in context.reading[1]
    assert "in percent" in context.reading[1]


def test_joined_prices_are_compounded_on_their_own():
    prices = (1 + returns("x", seed=2)).cumprod()
    found = loaded(join={"path": prices, "units": "prices"}, frequency="annual", asset=["x", "FX*"])
    years = MONTHS.asfreq("Y")
    assert list(found) == ["x", "FX_1"]
    np.testing.assert_allclose(found["x"], prices["x"].groupby(years).last().pct_change().iloc[1:])
    np.testing.assert_allclose(found["FX_1"], ((1 + ASSETS["FX_1"]).groupby(years).prod() - 1).iloc[1:])


def test_a_period_that_one_file_skips_is_a_gap_in_its_assets():
    found = loaded(join=returns("x", seed=2).drop(MONTHS[30]))
    assert found.isna().sum().to_dict() == dict.fromkeys(ASSETS, 0) | {"x": 1}


def test_a_series_in_both_files_is_used_once_and_namesakes_are_told_apart(saved):
    other = returns("FF_1", seed=2).assign(FF_2=ASSETS["FF_2"], RF=0.001)
    files = {"panel": saved(ASSETS[["FF_1", "FF_2"]], "a.csv"), "join": saved(other, "b.csv")}
    context = Context()
    found = loaded(context=context, **files)
    assert list(found) == ["a/FF_1", "FF_2", "b/FF_1"]
    np.testing.assert_allclose(found["b/FF_1"], other["FF_1"])
    assert [notice.code for notice in context.warnings] == ["asset_repeated", "names_shared"]
    assert list(loaded(exclude=remedies(context.warnings[1].message)[0][1], **files)) == ["a/FF_1", "FF_2"]


def test_joined_files_of_two_frequencies_name_the_remedy(cli, saved):
    quarterly = returns("x", seed=2).iloc[:20].set_axis(pd.period_range("2000Q1", periods=20, freq="Q", name="date"))
    files = [saved(ASSETS, "a.csv"), "--join", saved(quarterly, "b.csv"), "--factors", saved(FACTORS, "f.csv")]
    summary = follow(cli, "test-alpha", *files)["summary"]
    assert (summary["n_assets"], summary["n_periods"]) == (7, 20)


@pytest.mark.parametrize(
    ("first", "second", "name"), [("a.csv", "b.csv.gz", "b/USA"), ("x/f.csv", "y/f.csv", "y/f/USA")]
)
def test_a_factor_in_two_files_is_named_with_its_file(saved, first, second, name):
    series = returns("USA", seed=3)
    files = [saved(returns("USA", seed=2), first), saved(series, second)]
    with pytest.raises(DataError, match="is in both") as refusal:
        factorcli.test_alpha(ASSETS, factors=files, factor="USA")
    assert remedies(str(refusal.value))[1] == ["--factor", name]
    expected = factorcli.test_alpha(ASSETS, factors=series).tables["alphas"]["alpha"]
    for spelling in (name, name.replace("USA", "*")):
        report = factorcli.test_alpha(ASSETS, factors=files, factor=spelling)
        np.testing.assert_allclose(report.tables["alphas"]["alpha"], expected)
        assert report.settings["factor"] == [name]


def test_models_may_each_take_their_own_files_series(saved):
    first, second = returns("USA", seed=2), returns("USA", seed=3)
    files = [saved(first, "a.csv"), saved(second, "b.csv")]
    report = factorcli.compare_models(factors=files, model=["a=a/USA", "b=b/USA"])
    renamed = factorcli.compare_models(factors=first.assign(other=second["USA"]), model=["a=USA", "b=other"])
    np.testing.assert_allclose(report.results["difference"], renamed.results["difference"])


def banks(frame):
    return frame.iloc[:, :2].set_axis(["RF", "KEY"], axis=1)


def test_the_stock_rf_is_not_dropped_as_a_rate():
    rate = banks(wide()).assign(RF=0.002)
    for file in (banks(wide()), {"path": banks(prices()), "units": "prices"}):
        panel = sample(wide(), join=[file], factors=rate, risk_free="RF")[0].panel
        np.testing.assert_allclose(panel.values[:, panel.columns.index("RF")], VALUES[:, 0] - 0.002, atol=1e-12)
    assert "RF" not in sample(wide(), join=[rate])[0].panel.columns
    assert factorcli.describe(banks(wide())).results["asset"].tolist() == ["RF", "KEY"]
    assert "rf" in sample(wide(), join=[banks(wide()).rename(columns=str.lower)])[0].panel.columns
    assert factorcli.describe(rate).results["asset"].tolist() == ["KEY"]


def test_no_rate_is_taken_from_the_excess_returns_of_the_stock_rf():
    rows = banks(wide()).rename_axis(columns="ticker").stack().rename("ret_excess").reset_index()
    panel = sample(rows, factors=banks(wide()).assign(RF=0.002), risk_free="RF")[0].panel
    np.testing.assert_array_equal(panel.values, VALUES[:, :2])
