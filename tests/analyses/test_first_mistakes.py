"""What a newcomer is told after a wrong name, a forgotten flag or a setting that voids the answer."""

import pandas as pd
import pytest

import factorcli
from factorcli.analyses.tools.inspect.table import reading_rows
from factorcli.errors import DataError, suggest
from tests.support import SAMPLE, codes

RETURNS, FACTORS = SAMPLE / "returns.csv", SAMPLE / "factors.csv"
MODELS = ["capm=Mkt-RF", "other=Mkt-RF,UMD"]


@pytest.fixture
def as_french(tmp_path):
    """Write a frame of decimal returns as Kenneth French's library would."""

    def write(frame):
        table = (100 * frame).set_axis(pd.to_datetime(frame.index).strftime("%Y%m")).rename_axis(None).to_csv()
        path = tmp_path / "french.csv"
        path.write_text(f"This file was created using the 202401 CRSP database.\n\n{table}")
        return path

    return write


@pytest.mark.parametrize(
    ("command", "settings", "flag"),
    [
        (factorcli.compare_models, {"model": MODELS}, "--model"),
        (factorcli.compare_models, {"panel": RETURNS, "model": MODELS}, "--model"),
        (factorcli.compare_models, {"model": ["a=SMB", "b=HML"], "factor": "UMD"}, "--factor"),
        (factorcli.sdf, {"panel": RETURNS, "model": MODELS}, "--model"),
        (factorcli.risk_premia, {"panel": RETURNS, "factor": "OIL", "control": "UMD"}, "--control"),
        (factorcli.test_new_factor, {"panel": RETURNS, "factor": "OIL", "control": "UMD"}, "--control"),
    ],
)
def test_an_unknown_factor_is_put_down_to_the_flag_that_named_it(command, settings, flag):
    with pytest.raises(DataError, match=rf"'UMD' \({flag}\)"):
        command(factors=FACTORS, **settings)


def test_a_name_that_was_cut_short_is_completed():
    assert "'CPIAUCSL'" in suggest("cpi", ["PCEPI", "CPIAUCSL", "CPIMEDSL2"])
    assert "'SMB'" in suggest("smb", ["SMB_5", "SMB"])
    assert "'CVX'" in suggest("CHV", ["CVX", "XOM"])


@pytest.mark.parametrize(
    ("command", "settings", "doubted"),
    [
        (factorcli.test_alpha, {"bootstrap": False}, True),
        (factorcli.test_alpha, {"bootstrap": False, "risk_free": "RF"}, False),
        (factorcli.test_model, {}, True),
        (factorcli.test_model, {"zero_beta": True}, False),
        (factorcli.risk_premia, {"rank": 2, "select": 6}, True),
        (factorcli.risk_premia, {"rank": 2, "select": 6, "zero_beta": True}, False),
        (factorcli.sdf, {"rank": 2, "select": 6}, True),
    ],
)
def test_a_forgotten_risk_free_rate_leads_a_finding_that_it_moves(as_french, command, settings, doubted):
    panel = as_french(pd.read_csv(RETURNS, index_col=0).iloc[:, :12])
    finding = command(panel, factors=FACTORS, factor="Mkt-RF", **settings).finding
    assert finding.startswith("Doubtful, since no risk-free rate") == doubted


def test_frenchs_momentum_factor_needs_no_risk_free_rate(as_french):
    momentum = as_french(pd.read_csv(FACTORS, index_col=0)[["OIL"]].set_axis(["Mom"], axis=1))
    settings = {"factors": FACTORS, "factor": "Mkt-RF", "bootstrap": False}
    right = factorcli.test_alpha(momentum, **settings)
    assert not codes(right)
    assert "adjustment" not in right.finding
    assert codes(factorcli.test_alpha(momentum, risk_free="RF", **settings)) == {"already_excess"}


def test_ipca_gives_no_verdict_from_too_few_draws():
    report = factorcli.ipca(SAMPLE / "stocks.csv", signal=["value", "beta"], rank=1, inference="published", draws=3)
    assert report.finding.endswith("With 3 draws, no test can reject at the 5% level.")


def test_contributions_are_plain_numbers_and_only_of_groups_that_are_held(cli, tmp_path):
    sectors = pd.read_csv(SAMPLE / "sectors.csv", index_col=0).iloc[:, 0]
    weights = tmp_path / "weights.csv"
    weights.write_text(f"asset,weight\n{sectors.index[0]},1\n")
    shown = cli("portfolio-risk", RETURNS, "--weights", weights, "--groups", SAMPLE / "sectors.csv").out
    assert [name for name in sectors.unique() if name in shown] == [sectors.iloc[0]]
    assert "e-0" not in cli("portfolio-risk", RETURNS, "--weights", SAMPLE / "weights.csv").out


def test_an_open_contest_says_which_models_are_beaten():
    models = ["capm=Mkt-RF", "oil=Mkt-RF,OIL", "noisy=Mkt-RF,OIL,NOISE"]
    finding = factorcli.compare_models(factors=FACTORS, model=models).finding
    assert "capm is beaten, while oil and noisy are unbeaten" in finding


def test_a_long_title_is_cut_between_words():
    ((_, title),) = reading_rows({"tables": ["Value Weight Average " * 5], "table": 1})
    assert title.endswith("Average ...")
