import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from linearmodels import IV2SLS
from numpy.testing import assert_allclose

import factorcli
from factorcli.core.latent.fit import fit_factors
from factorcli.core.regression.fixed_order import ErrorRule, estimate_effect, partial_out
from factorcli.errors import DataError, MethodError, UsageError
from factorcli.validation.designs.liao_tong_wang_xiu import draw_ltwx
from tests.core.regression import twins
from tests.support import ROOT, codes

CONTROLS = [f"c{number}" for number in range(23)]
FIGURES = ["coefficient", "se", "p_value", "ci_low", "ci_high"]


def effect(frame, **settings):
    return factorcli.treatment_effect(frame, **{"outcome": "y", "treatment": "g", "rank": [0, 4], **settings})


def assert_same(first, second):
    assert_allclose(first.results[FIGURES], second.results[FIGURES], rtol=1e-7)


@pytest.fixture
def frame():
    """90 undated rows with two factors, an endogenous treatment and uneven errors."""
    rng = np.random.default_rng(21)
    factors, (hidden, noise, z) = rng.standard_normal((90, 2)), rng.standard_normal((3, 90))
    controls = 3 + factors @ rng.normal(0, 2, (2, 23)) + rng.standard_normal((90, 23))
    g = 2 + factors @ [1, -1] + 2 * z + hidden
    y = 1 + 0.5 * g + factors @ [2, 1] + hidden + noise * (0.5 + np.abs(z))
    return pd.DataFrame(controls, columns=CONTROLS).assign(y=y, g=g, z=z)


@pytest.fixture
def dated(frame):
    return frame.set_axis(pd.period_range("2000-01", periods=90, freq="M"))


@pytest.mark.parametrize("scaling", [{}, {"demean": False}, {"standardize": True}])
def test_published_is_the_paper(frame, scaling):
    report = effect(frame, instrument="z", inference="published", rank=[0, 2, 5, 23], **scaling)
    controls = frame[CONTROLS] - frame[CONTROLS].mean() * scaling.get("demean", True)
    controls = (controls / controls.std() if "standardize" in scaling else controls).to_numpy()
    assert len(report.results) == 8
    for row in report.results.itertuples():
        instrument = frame["z" if row.method == "iv" else "g"]
        expected = twins.fixed_order(frame["y"], frame["g"], instrument, controls, row.rank)
        assert_allclose((row.coefficient, row.se), expected, rtol=1e-8)
    assert report.settings["standardize"] is ("standardize" in scaling)


@pytest.mark.parametrize(
    ("settings", "options"),
    [
        ({"inference": "published", "exclude": "town"}, {"cov_type": "robust"}),
        ({"inference": "published", "exclude": "town", "lags": 3}, {"cov_type": "kernel", "bandwidth": 3}),
        ({"inference": "published", "cluster": "town"}, {"cov_type": "clustered"}),
        ({"cluster": "town"}, {"cov_type": "clustered", "debiased": True}),
    ],
)
def test_the_components_table_reproduces_iv2sls(dated, settings, options):
    dated["town"] = np.arange(90) % 25
    report = effect(dated, instrument="z", **settings)
    options = {**options, "clusters": dated["town"]} if "cluster" in settings else options
    exogenous = report.tables["components"].drop(columns="date").set_axis(dated.index).assign(constant=1.0)
    assert list(report.tables["loadings"]["control"]) == CONTROLS
    ours = report.results.set_index(["method", "rank"])
    peers = {
        "iv": IV2SLS(dated["y"], exogenous, dated["g"], dated["z"]).fit(**options),
        "ols": IV2SLS(dated["y"], exogenous.assign(g=dated["g"]), None, None).fit(**options),
    }
    for method, peer in peers.items():
        assert_allclose(
            ours.loc[(method, 4), FIGURES[:2]].tolist(), [peer.params["g"], peer.std_errors["g"]], rtol=1e-8
        )
    stage = IV2SLS(dated["g"], exogenous.assign(z=dated["z"]), None, None).fit(**options)
    assert ours.loc[("iv", 4), "first_stage_f"] == pytest.approx(stage.tstats["z"] ** 2, rel=1e-8)
    assert report.tables["first_stage"]["coefficient"].iloc[-1] == pytest.approx(stage.params["z"], rel=1e-8)


def test_robust_is_hc2(frame):
    report = effect(frame, instrument="z", rank=6)
    known = np.column_stack([np.ones(90), report.tables["components"].iloc[:, 1:]])
    peer = sm.OLS(frame["y"].to_numpy(), np.column_stack([frame["g"], known])).fit(cov_type="HC2", use_t=True)
    expected = [peer.params[0], peer.bse[0], peer.pvalues[0], *peer.conf_int()[0]]
    assert_allclose(report.results.loc[0, FIGURES].tolist(), expected, rtol=1e-8)

    x, z = np.column_stack([frame["g"], known]), np.column_stack([frame["z"], known])
    weights = np.linalg.solve(z.T @ x, z.T)
    errors, leverage = frame["y"] - x @ weights @ frame["y"], np.diag(z @ np.linalg.pinv(z))
    assert report.results.loc[1, "se"] == pytest.approx(np.sqrt(weights[0] ** 2 @ (errors**2 / (1 - leverage))), 1e-8)


def test_hc2_keeps_the_t_ratio_standard_with_many_components():
    ratios = []
    for draw in range(600):
        sample = draw_ltwx(np.random.default_rng([22, draw]), 200, 100, 3, 0.0)
        variables = np.column_stack([sample.outcome, sample.treatment])
        (partialled,) = partial_out(variables, fit_factors(sample.controls, 30).factors, [30])
        effects = [estimate_effect(partialled, (0, 1, 1), ErrorRule(corrected)) for corrected in (False, True)]
        ratios.append([found.coefficient / found.se for found in effects])
    # The paper's Table 1 prints 1.28 for HC0; Student's t with 68 degrees of freedom has 1.015.
    assert_allclose(np.std(ratios, axis=0), [1.28, 1.015], rtol=3 * np.sqrt(1 / 1200 + 1 / 2000))


@given(st.integers(0, 10**6), st.floats(1e-4, 1e4), st.floats(-50, 50), st.booleans())
def test_order_units_and_origins_change_nothing(seed, unit, shift, corrected):
    rng = np.random.default_rng(seed)
    variables, components, order = rng.standard_normal((40, 3)), rng.standard_normal((40, 4)), rng.permutation(40)
    changed = ((variables + shift) * [unit, 1, -3])[order], components[order] @ rng.standard_normal((4, 4))
    before, after = (
        estimate_effect(partial_out(*arrays, [4])[0], (0, 1, 2), ErrorRule(corrected))
        for arrays in ((variables, components), changed)
    )
    assert_allclose([after.coefficient, after.se], [unit * before.coefficient, unit * before.se], rtol=1e-7)


def test_identifiers_and_text_are_never_controls(frame, tmp_path):
    rng = np.random.default_rng(23)
    labels = {"respondent_id": rng.permutation(900)[:90], "familyID": np.arange(90) // 2, "serial": np.arange(90) + 500}
    frame.assign(**labels, sex=rng.choice(["f", "m"], 90)).to_csv(tmp_path / "people.csv", index=False)
    report = effect(tmp_path / "people.csv", instrument="z")
    assert_same(report, effect(frame, instrument="z"))
    assert report.sample["not_controls"] == ["familyID", "serial", "sex"]
    assert list(report.tables["components"]["respondent_id"]) == list(map(str, labels["respondent_id"]))


@pytest.mark.parametrize(("key", "settings"), [("id", {}), ("case_id", {}), ("badge", {"id_column": "badge"})])
def test_files_are_joined_by_identifier(frame, tmp_path, key, settings):
    keyed = frame.assign(**{key: np.random.default_rng(24).permutation(9000)[:90]})
    keyed[[key, *CONTROLS]].to_csv(tmp_path / "controls.csv", index=False)
    keyed[["y", "g", "z", key]][5:].sample(frac=1, random_state=0).to_csv(tmp_path / "data.csv", index=False)
    report = effect(tmp_path / "controls.csv", data=tmp_path / "data.csv", **settings)
    assert_same(report, effect(frame[5:], exclude="z"))
    assert "rows_unmatched" in codes(report)


def test_files_are_joined_by_period(dated, tmp_path):
    dated[CONTROLS][:80].to_timestamp().to_csv(tmp_path / "controls.csv", index_label="date")
    data = dated[["y", "g"]][7:][::-1]
    data.set_axis(data.index.strftime("%Y%m")).to_csv(tmp_path / "data.csv", index_label="month")
    joined = effect(tmp_path / "controls.csv", data=tmp_path / "data.csv", start="2001-01", lags=2)
    assert_same(joined, effect(dated[12:80], exclude="z", lags=2))


def test_dataframes_are_joined_by_their_index(frame):
    report = effect(frame[CONTROLS], data=frame[["y", "g"]].sample(frac=1, random_state=0))
    assert_same(report, effect(frame, exclude="z"))
    assert "join_key_assumed" in codes(report)


def test_files_are_never_joined_by_position(frame, tmp_path):
    frame[CONTROLS].to_csv(tmp_path / "controls.csv", index=False)
    frame[["y", "g"]].to_csv(tmp_path / "data.csv", index=False)
    with pytest.raises(DataError, match="never matched by position"):
        effect(tmp_path / "controls.csv", data=tmp_path / "data.csv")


def test_a_column_in_both_files_must_agree_and_is_no_control(dated):
    assert_same(effect(dated, data=dated[["y", "g"]]), effect(dated))
    with pytest.raises(DataError, match="different values"):
        effect(dated, data=dated[["y", "g"]] * 2)


def test_gaps_in_the_controls_are_filled_and_others_are_not(frame):
    gappy = frame.assign(y=frame["y"].mask(frame.index < 4), c3=frame["c3"].mask(frame.index % 9 == 5))
    kept = gappy[4:]
    assert_same(effect(gappy, missing="median"), effect(kept.fillna(kept.median())))
    assert_same(effect(gappy, missing="drop-periods"), effect(gappy.dropna()))
    assert_same(effect(gappy, missing="drop-assets"), effect(kept.drop(columns="c3")))
    filled, whole = effect(gappy), effect(frame[4:])
    assert {"gaps_filled", "incomplete_rows"} <= codes(filled)
    assert abs(filled.summary["coefficient"] - whole.summary["coefficient"]) < whole.summary["se"] / 2
    with pytest.raises(DataError, match="lack a value of y"):
        effect(gappy, missing="error")


def test_lags_do_not_reach_across_a_row_that_was_left_out(dated):
    dated["y"] = dated["y"].mask(np.arange(90) % 2 == 1)
    assert_same(effect(dated, lags=1), effect(dated))


@pytest.mark.parametrize("name", ["y", "g", "z"])
def test_a_control_that_repeats_a_variable_is_refused(frame, name):
    frame["copy"] = (1 - 2 * frame[name]).round(3).mask(frame.index < 5)
    with pytest.raises(DataError, match=f"'{name}'.*--exclude copy"):
        effect(frame, instrument="z")


def test_a_treatment_that_the_components_span_is_explained(frame):
    report = effect(frame.assign(rest=frame["g"] - frame["c0"]), instrument="z", rank=[3, 24])
    assert report.results["reason"].iloc[1] == "the components span the treatment"
    assert report.tables["first_stage"]["reason"].iloc[1] == "the components span the treatment"
    assert report.summary["rank"] == 3


def test_clustering_by_a_binary_treatment_gives_no_standard_error(frame):
    results = effect(frame.assign(g=1.0 * (frame["g"] > 2)), cluster="g", rank=0).results
    assert results["se"].isna().all() and "cancel" in results["reason"][0]


@pytest.mark.parametrize(("alpha", "weak"), [(0.0, False), (0.4, True)])
def test_the_rate_warning_follows_table_2(alpha, weak):
    sample = draw_ltwx(np.random.default_rng(25), 200, 400, 3, alpha)
    frame = pd.DataFrame(sample.controls).add_prefix("c").assign(y=sample.outcome, g=sample.treatment)
    report = effect(frame, rank="auto")
    assert ("weak_factors" in codes(report)) == weak
    assert report.summary["rate_ratio"] == pytest.approx(20 / np.linalg.svd(sample.loadings)[1][-1] ** 2, rel=0.3)


def test_an_estimate_that_moves_with_the_rank_is_called_unstable(frame):
    """A confounder that is only a late component of the controls."""
    late = fit_factors(frame[CONTROLS].to_numpy(), 12).factors[:, -1]
    report = effect(frame.assign(g=frame["g"] + 3 * late, y=frame["y"] + 9 * late), exclude="z", rank="auto")
    assert report.summary["stable"] is False
    assert "not stable" in report.finding


@pytest.mark.parametrize(
    ("settings", "code"),
    [
        ({"rank": 1}, "rank_too_low"),
        ({"rank": 20, "inference": "published"}, "many_components"),
        ({"instrument": "c0"}, "weak_instrument"),
        ({"treatment": "lone"}, "dominant_row"),
        ({"asset": ["c1", "c2", "c3", "large"], "rank": 2}, "uneven_scales"),
        ({"lags": 2}, "rows_not_dated"),
        ({"cluster": "lone"}, "few_clusters"),
    ],
)
def test_warnings(frame, settings, code):
    frame = frame.assign(lone=1.0 * (frame.index == 7), large=1000 * frame["c5"])
    assert code in codes(effect(frame, **{"asset": CONTROLS[1:], **settings}))


@pytest.mark.parametrize(
    ("settings", "error", "words"),
    [
        ({"treatment": None}, UsageError, "--treatment"),
        ({"treatment": "y"}, UsageError, "different columns"),
        ({"asset": ["c1", "g"]}, UsageError, "cannot be a control"),
        ({"cluster": "z", "lags": 1}, UsageError, "Choose one"),
        ({"instrument": "zz"}, DataError, "Did you mean 'z'"),
        ({"treatment": "word"}, DataError, "holds text"),
        ({"treatment": "flat"}, DataError, "one value"),
        ({"id_column": "word"}, DataError, "repeats"),
        ({"id_column": "nobody"}, DataError, "--id-column"),
        ({"start": "2000"}, DataError, "no date"),
        ({"asset": "c1"}, DataError, "at least two"),
        ({"rank": 25}, MethodError, "at most 24"),
    ],
)
def test_bad_requests(frame, settings, error, words):
    with pytest.raises(error, match=words):
        effect(frame.assign(word=["low", "high"] * 45, flat=1.0), **settings)


def test_the_planted_effect_of_the_sample_is_found(cli):
    report = cli("treatment-effect", "--config", ROOT / "configs/treatment-effect.yaml", "--json").report
    summary, ranks = report["summary"], report["settings"]["rank"]
    assert (summary["selected_rank"], summary["stable"], summary["n_assets"], report["warnings"]) == (3, True, 60, [])
    assert ranks[0] == 0 and ranks[-1] >= 12
    for row in report["results"]:
        assert (abs(row["coefficient"] - 0.4) < 3 * row["se"]) == (row["method"] == "iv")


def test_fred_md_is_transformed_and_standardised(real_data):
    path = real_data / "macro/fredmd_current_2019.csv"
    report = effect(path, outcome="INDPRO", treatment="FEDFUNDS", rank=0, lags=6, inference="published")
    raw = pd.read_csv(path, skiprows=[1]).dropna(how="all")
    y, g = np.log(raw["INDPRO"]).diff()[2:], raw["FEDFUNDS"].diff()[2:]
    peer = sm.OLS(y, sm.add_constant(g)).fit(cov_type="HAC", cov_kwds={"maxlags": 6})
    assert (report.summary["n_assets"], report.settings["standardize"]) == (126, True)
    assert_allclose(report.results.loc[0, FIGURES[:2]].tolist(), [peer.params.iloc[1], peer.bse.iloc[1]], rtol=1e-8)
