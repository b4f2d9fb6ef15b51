import json

import numpy as np
import pandas as pd
import pytest
from linearmodels import PanelOLS
from numpy.testing import assert_allclose

from factorcli import panel_regress
from tests.core.regression import twins


@pytest.mark.parametrize(
    ("effects", "rank", "expected"),
    [("two-way", 2, -0.524157), ("unit", 2, -0.425389), ("time", 2, -0.3744296), ("two-way", 0, -1.084712)],
)
def test_cigar_reference_values(cli, real_data, effects, rank, expected):
    """From the tests of InteractiveFixedEffectModels.jl, with which R's xtife agrees, to the digits given."""
    model = ["--outcome", "Sales", "--regressor", "Price", "--method", "bai", "--rank", rank, "--effects", effects]
    report = cli("panel-regress", real_data / "panel/Cigar.csv", *model, "--json").report
    assert (report["summary"]["n_assets"], report["summary"]["n_periods"]) == (46, 30)
    assert report["results"][0]["coefficient"] == pytest.approx(expected, abs=5e-7)


def test_cigar_differs_from_xtife_only_as_the_manual_says(real_data):
    """The README of xtife 0.1.3 prints a clustered error of 0.0802 and a corrected coefficient of -0.5309."""
    path = real_data / "panel/Cigar.csv"
    ours = panel_regress(
        path, outcome="Sales", regressor="Price", method="bai", rank=2, effects="two-way"
    ).results.iloc[0]
    wide = pd.read_csv(path).pivot(index="State", columns="Year")
    y, x = (twins.within(wide[name].to_numpy(), "two-way") for name in ("Sales", "Price"))
    left, values, right = np.linalg.svd(y - ours["coefficient"] * x, full_matrices=False)
    errors, inverse = left[:, 2:] * values[2:] @ right[2:], left[:, :2] / values[:2] @ right[:2]
    less_factors, less_loadings = x @ twins.annihilator(right[:2].T), twins.annihilator(left[:, :2]) @ x
    by_unit = np.sum(less_loadings * inverse * np.sum(errors**2, axis=1, keepdims=True))
    by_period = np.sum(less_factors * inverse * np.sum(errors**2, axis=0))
    theirs, own = np.sum(less_factors**2), np.sum(less_factors * less_loadings)
    assert ours["coefficient_corrected"] == pytest.approx(ours["coefficient"] + (by_unit + by_period) / own, rel=1e-8)
    assert ours["coefficient"] + (by_unit + 30 * by_period) / theirs == pytest.approx(-0.5309, abs=5e-5)
    clustered = np.sqrt(46 / 45 * np.sum(np.sum(less_factors * errors, axis=1) ** 2)) / theirs
    assert clustered == pytest.approx(0.0802, abs=5e-5)


@pytest.mark.parametrize(
    ("file", "keys", "outcome", "regressors"),
    [
        ("EmplUK.csv", ["Firm", "Year"], "Emp", ["Wage", "Capital"]),
        ("kim_oka_divorce.csv", ["st", "year"], "div_rate_rev01", [f"dyn_uni{k}" for k in range(2, 10)]),
    ],
)
def test_real_panels(real_data, file, keys, outcome, regressors):
    path = real_data / "panel" / file
    report = panel_regress(path, outcome=outcome, regressor=regressors, method="all", effects="two-way", rank=1)
    frame = pd.read_csv(path).set_index(keys)
    peer = PanelOLS(frame[outcome], frame[regressors], entity_effects=True, time_effects=True).fit()
    assert_allclose(report.results.query("method == 'ols'")["coefficient"], peer.params, rtol=1e-8)
    assert report.results[["coefficient", "se", "p_value", "ci_low", "ci_high"]].notna().all(axis=None)
    assert json.loads(report.to_json())["summary"]["n_observations"] == len(frame)
