import inspect
import json

import numpy as np
import pandas as pd
import pytest

import factorcli
from factorcli.commands import command_names
from tests.support import SAMPLE, factor_panel, monthly


def test_the_public_names_are_the_commands_and_a_few_classes():
    functions = {name.replace("-", "_") for name in command_names()}
    others = {"DataError", "FactorcliError", "MethodError", "UsageError", "Report", "__version__"}
    assert set(factorcli.__all__) == functions | others
    assert all(callable(getattr(factorcli, name)) for name in functions)


def test_a_flag_a_key_and_a_keyword_are_one_setting(cli, tmp_path):
    path = SAMPLE / "returns.csv"
    (tmp_path / "c.yaml").write_text(f"panel: {path}\nmax_rank: 6\nno_demean: true\nexclude: [XADA]\n")
    by_flags = cli("select-rank", path, "--max-rank", "6", "--no-demean", "--exclude", "XADA", "--json")
    assert cli("select-rank", "--config", tmp_path / "c.yaml", "--json").out == by_flags.out
    assert factorcli.select_rank(path, max_rank=6, demean=False, exclude="XADA").to_json() == by_flags.out


def test_a_dataframe_gives_what_its_file_gives_and_is_left_unchanged():
    frame = pd.read_csv(SAMPLE / "returns.csv", index_col=0, parse_dates=True)
    before = frame.copy()
    report = factorcli.estimate(frame, rank=3)
    pd.testing.assert_frame_equal(frame, before)
    for name, table in factorcli.estimate(SAMPLE / "returns.csv", rank=3).tables.items():
        pd.testing.assert_frame_equal(report.tables[name], table, rtol=1e-9)
    assert isinstance(report, factorcli.Report)
    assert json.loads(report.to_json())["inputs"][0]["path"] is None


def test_automatic_choices_are_recorded_beside_what_was_asked():
    report = factorcli.estimate(SAMPLE / "returns.csv").to_dict()
    assert (report["settings"]["rank"], report["requested"]["rank"]) == (3, "auto")


def test_a_seed_and_workers_are_accepted_where_they_change_nothing(cli):
    plain = ("select-rank", SAMPLE / "returns.csv", "--json")
    assert cli(*plain, "--seed", "7", "--draws", "9", "--jobs", "2") == cli(*plain)


def test_a_misspelt_keyword_is_refused():
    with pytest.raises(factorcli.UsageError, match="Did you mean 'max_rank'"):
        factorcli.select_rank(SAMPLE / "returns.csv", maxrank=3)


def test_functions_show_their_settings():
    assert inspect.signature(factorcli.test_break).parameters["significance"].default == 0.05


def test_numbered_assets_can_be_weighted_and_grouped_by_a_series():
    frame = monthly(factor_panel(np.random.default_rng(0), 80, 20, 2)[0]).set_axis(range(10001, 10021), axis=1)
    sides = {"weights": pd.Series(0.05, frame.columns), "groups": pd.Series("all", frame.columns)}
    risk = factorcli.systematic_risk(frame, rank=2, **sides).results.set_index("asset")
    total = risk["systematic_variance"] + risk["idiosyncratic_variance"]
    assert [total["portfolio"], total["all"]] == pytest.approx([frame.mean(axis=1).var(ddof=0)] * 2)


def test_a_late_listing_is_named_where_its_risk_is_extrapolated():
    frame = monthly(factor_panel(np.random.default_rng(0), 80, 20, 2)[0])
    frame.iloc[:40, 3] = np.nan
    warnings = {warning.code: warning.message for warning in factorcli.systematic_risk(frame, rank=2).warnings}
    assert warnings["short_history"].startswith("A3 lacks")
