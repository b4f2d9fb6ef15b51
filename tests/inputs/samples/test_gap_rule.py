import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from factorcli.context import Context
from factorcli.errors import DataError
from factorcli.inputs.samples.gaps import apply_gap_rule
from factorcli.inputs.samples.screening import quartiles
from factorcli.settings.shared import WithGaps
from tests.inputs.helpers import message, read, wide
from tests.support import codes


def apply(frame, **settings):
    panel, context = read(frame)[0], Context()
    result = apply_gap_rule(panel, WithGaps(**settings), context)
    np.testing.assert_array_equal(panel.values, frame)
    return result, context


def gapped():
    frame = wide()
    frame.iloc[:9, 0] = frame.iloc[12, 1] = np.nan
    return frame


@pytest.mark.parametrize(
    ("settings", "expected", "code"),
    [
        ({"missing": "em"}, gapped(), "gaps_filled"),
        ({"missing": "median", "max_missing": 0.5}, gapped(), "gaps_filled"),
        ({"missing": "drop-assets"}, gapped().dropna(axis=1), "assets_dropped"),
        ({"missing": "drop-periods"}, gapped().dropna(), "periods_dropped"),
        ({"missing": "drop-periods", "max_missing": 0.4}, gapped().iloc[:, 1:].dropna(), "sparse_series"),
    ],
)
def test_policies(settings, expected, code):
    panel, context = apply(gapped(), **settings)
    np.testing.assert_array_equal(panel.values, expected)
    assert panel.columns == tuple(expected.columns)
    assert code in codes(context)


def test_the_error_policy_names_the_first_gap():
    with pytest.raises(DataError, match="10 missing cells, the first for NA in 2019-01"):
        apply(gapped(), missing="error")


def test_nothing_left_is_an_error():
    with pytest.raises(DataError, match="none is left"):
        apply(gapped().iloc[:, :2], missing="drop-assets")


def test_a_clean_panel_is_handed_back_as_it_is():
    panel, context = read(wide())[0], Context()
    assert apply_gap_rule(panel, WithGaps(), context) is panel
    assert not context.warnings


def test_empty_constant_and_duplicated_series():
    frame = gapped().assign(empty=np.nan, flat=0.1, late=[0.0] * 17 + [0.01], copy=gapped()["NA"])
    frame.iloc[3] = np.nan
    panel, context = apply(frame)
    assert (panel.columns[5:], panel.n_periods) == (("late", "copy"), 17)
    assert context.sample["dropped_assets"] == {"empty_series": ["empty"], "constant_series": ["flat"]}
    assert context.sample["duplicated_series"] == [["NA", "copy"]]
    assert context.sample["n_cells_filled"] == np.isnan(panel.values).sum() == 17


def test_outliers_become_gaps_but_an_indicator_is_spared():
    frame = wide().assign(indicator=[0.0] * 17 + [1.0])
    frame.iloc[4, 2] = 3.0
    panel, context = apply(frame, outliers=10)
    assert np.argwhere(np.isnan(panel.values)).tolist() == [[4, 2]]
    assert "TRUE in 2019-05" in message(context, "outliers_removed")


@given(st.integers(0, 1000), st.integers(2, 30))
def test_quartiles_match_numpy(seed, n_periods):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(n_periods, 4))
    values[1:][rng.random((n_periods - 1, 4)) < 0.3] = np.nan
    expected = np.nanquantile(values, [0.25, 0.5, 0.75], axis=0, method="hazen")
    np.testing.assert_allclose(quartiles(values), expected, atol=1e-14)
