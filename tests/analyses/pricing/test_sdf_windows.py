"""`sdf --window`, and the factors that `sdf` stores."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import factorcli
from factorcli.errors import MethodError, UsageError
from tests.core.pricing.twins import priced_market
from tests.support import codes, monthly


def following(report):
    rows = report.tables["sdf"]
    return (
        rows[rows["sample"] == "holdout"].set_index(["model", "rank", "date"])[["sdf", "portfolio_return"]].sort_index()
    )


def rppca_weights(returns, rank, penalty):
    """Lettau and Pelger's steps: the loadings are eigenvectors, and the factors are held as Cov(f)^-1 mean(f)."""
    means = returns.mean(axis=0)
    loadings = np.linalg.eigh(returns.T @ returns / len(returns) + penalty * np.outer(means, means))[1][:, -rank:]
    return loadings @ np.linalg.solve(np.cov((returns @ loadings).T, ddof=0), means @ loadings)


@pytest.mark.parametrize("step", [1, 7])
def test_each_return_is_that_of_the_window_before_it(small, step):
    returns = small[0].to_numpy()
    report = factorcli.sdf(small[0], method="rppca+pca", rank=3, penalty=10, window=60, step=step)
    for method, penalty in (("pca", -1), ("rppca", 10)):
        earned = np.concatenate(
            [returns[t : t + step] @ rppca_weights(returns[t - 60 : t], 3, penalty) for t in range(60, 90, step)]
        )
        assert_allclose(following(report).loc[method, "portfolio_return"], earned, rtol=1e-7)
        whole = returns @ rppca_weights(returns, 3, penalty)
        ratios = report.results.set_index("model").loc[method, ["sharpe_in", "sharpe_out"]].astype(float)
        assert_allclose(ratios, [whole.mean() / whole.std(), earned.mean() / earned.std()])


def test_one_window_is_a_holdout_in_its_tuning_and_its_diagnosis(small):
    shared = {"factors": small[1], "max_rank": 3, "draws": 1}
    rolled = factorcli.sdf(small[0], window=45, step=45, **shared)
    split = factorcli.sdf(small[0], holdout=0.5, **shared)
    figures = ["chosen", "sharpe_out", "difference", "se", "alpha_t_stat", "alpha_p_adjusted"]
    pd.testing.assert_frame_equal(rolled.results[figures], split.results[figures])
    pd.testing.assert_frame_equal(following(rolled), following(split))


@settings(max_examples=6, deadline=None)
@given(
    st.integers(0, 2**32 - 1),
    st.integers(41, 65),
    st.sampled_from(["spca", "rppca", "ridge"]),
    st.sampled_from([{}, {"missing": "median", "max_missing": 0.1, "outliers": 4}, {"missing": "drop-periods"}]),
)
def test_no_return_out_of_sample_changes_when_later_rows_do(seed, first_changed, method, gaps):
    rng = np.random.default_rng(seed)
    returns, factors = priced_market(rng, 70, 12)
    returns[[5, 43], [0, 1]] = np.nan

    def run():
        given = {"method": method, "max_rank": 2, "draws": 1, "window": 40, "step": 10, **gaps}
        return following(factorcli.sdf(monthly(returns), factors=monthly(factors, "F"), **given))

    before = run()
    returns[first_changed:] = 0.1 * rng.standard_normal((70 - first_changed, 12))
    factors[first_changed:] *= -2
    returns[first_changed : first_changed + 8, 2] = np.nan
    after = run()
    first_date = str(monthly(returns).index[first_changed])[:7]
    early = [rows[rows.index.get_level_values("date") < first_date] for rows in (before, after)]
    assert len(early[0])
    assert not before.equals(after)
    pd.testing.assert_frame_equal(*early, check_exact=True)


def test_an_asset_joins_once_a_window_has_it_whole_and_tuned_values_are_not_recorded_as_given(small):
    returns = small[0].copy()
    returns.iloc[:10, 0] = np.nan
    report = factorcli.sdf(returns, method="rppca", rank="icp2", draws=1, window=60, step=10)
    assert list(report.tables["windows"]["n_assets"]) == [23, 24, 24]
    assert (report.settings["rank"], report.settings["penalty"]) == (["icp2"], [])


def test_the_finding_names_no_one_rank_where_each_window_finds_its_own(small):
    options = {"method": "pca", "window": 60, "step": 10}
    assert "pca, at the rank that icp2 finds in each fit," in factorcli.sdf(small[0], rank="icp2", **options).finding
    assert "pca at rank 2 has" in factorcli.sdf(small[0], rank=2, **options).finding


def test_ranks_that_the_windows_do_not_reach_are_left_out(small):
    report = factorcli.sdf(small[0], method="pca", draws=1, window=12, step=26)
    assert report.results["rank"].max() == report.tables["windows"]["rank"].max() < 10
    assert "rank_not_reached" in codes(report)


def test_refusals_of_windows(small):
    with pytest.raises(UsageError, match="Give its length with --window"):
        factorcli.sdf(small[0], method="pca", step=2)
    with pytest.raises(UsageError, match="Leave out --holdout"):
        factorcli.sdf(small[0], method="pca", window=60, holdout=0.3)
    with pytest.raises(MethodError, match="Shorten it to 85 or less"):
        factorcli.sdf(small[0], method="pca", rank=2, window=88)


def test_a_later_job_reads_the_factors_and_finds_the_sdfs_sharpe_ratio_in_them(cli, small, tmp_path):
    small[0].to_csv(tmp_path / "returns.csv", index_label="date")
    (tmp_path / "chain.yaml").write_text(
        """
        panel: returns.csv
        holdout: 0
        analyses:
          - {name: latent, command: sdf, method: rppca, rank: 3, penalty: 10}
          - {name: again, command: sdf, method: pca, rank: 1, factors: {job: latent, table: factors}}
        """
    )
    assert cli("run", tmp_path / "chain.yaml", "--out", tmp_path / "out").status == 0
    factors = pd.read_csv(tmp_path / "out/latent/factors.csv", index_col="date")
    assert list(factors) == ["RPPCA1", "RPPCA2", "RPPCA3"]
    assert (factors.mean() > 0).all()
    assert (factors.abs().max(axis=1).to_numpy() <= small[0].abs().max(axis=1).to_numpy()).all()
    latent, again = (pd.read_csv(tmp_path / f"out/{job}/sdf.csv") for job in ("latent", "again"))
    assert_allclose(again["sdf"][again["model"] == "observed"], latent["sdf"])
