import inspect
import json
import pickle
import pydoc
import re
import subprocess
import sys
from typing import Literal, get_type_hints

import numpy as np
import pandas as pd
import pytest

import factorcli
from factorcli.commands import command_names, find_command
from tests.support import ROOT, SAMPLE, factor_panel, monthly
from tools import api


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


def test_the_signatures_are_current():
    """`make docs` brings them up to date."""
    assert {path: path.read_text("utf-8") for path in api.written_files()} == api.api_files()


def test_importing_the_package_imports_nothing_numeric():
    code = "import sys, factorcli; assert not {'numpy', 'pandas', 'factorcli.api'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("name", command_names())
def test_each_function_has_hints_and_shows_its_choices(name):
    function, options = getattr(factorcli, name.replace("-", "_")), find_command(name).options
    hints, shown = get_type_hints(function), pydoc.render_doc(function)
    assert hints.pop("return") is factorcli.Report
    assert list(hints) == list(inspect.signature(function).parameters)
    for key, hint in hints.items():
        assert all(repr(choice) in shown and repr(choice) in str(hint) for choice in options[key].kind.offered)
    assert function.__test__ is False
    assert pickle.loads(pickle.dumps(function)) is function


def test_choices_are_literals():
    assert get_type_hints(factorcli.estimate)["inference"] == Literal["robust", "published"]


def test_a_call_takes_what_a_config_takes():
    path = SAMPLE / "returns.csv"
    unlisted = {"no_demean": True, "seed": 1, "draws": 9, "jobs": 1, "scheduler": None, "json": True, "quiet": True}
    loose = factorcli.select_rank(panel=path, max_rank="6", criterion=None, exclude="XADA", **unlisted)
    assert loose.to_json() == factorcli.select_rank(path, max_rank=6, demean=False, exclude=["XADA"]).to_json()
    with pytest.raises(factorcli.UsageError, match="No panel was given"):
        factorcli.select_rank()
    with pytest.raises(TypeError, match="takes only panel by position"):
        factorcli.select_rank(path, 6)


USER_SCRIPT = """\
from datetime import date
from pathlib import Path

import factorcli
from factorcli import test_break

report: factorcli.Report = factorcli.estimate("p.csv", rank=3, save=["common"], na_values=-99.99, out=Path("out"))
factorcli.estimate({"path": "p.csv", "table": 2}, rank="auto", save="common", delimiter=";", demean=False)
factorcli.risk_premia(Path("p.csv"), factors=["f.csv", Path("g.csv")], rank=range(1, 4), method="all", holdout=0.5)
factorcli.two_sample("p.csv", pair=[("A", "B"), "C,D"])
test_break("p.csv", before=("2001-01", date(2005, 1, 1)), after="2006-01:")
factorcli.simulate()
factorcli.estimate("p.csv", rnak=3)  # call-arg
factorcli.estimate("p.csv", missing="mean")  # arg-type
factorcli.estimate("p.csv", rank="many")  # arg-type
factorcli.estimate("p.csv", save="comon")  # arg-type
factorcli.estimate("p.csv", save=["comon"])  # list-item
factorcli.estimat("p.csv")  # attr-defined
report.findings  # attr-defined
"""


@pytest.mark.slow
def test_mypy_checks_calls_from_outside_the_package(tmp_path):
    (tmp_path / "script.py").write_text(USER_SCRIPT)
    mypy = [sys.executable, "-m", "mypy", "--strict", "--cache-dir", ROOT / ".mypy_cache" / "outside", "script.py"]
    finished = subprocess.run(mypy, cwd=tmp_path, capture_output=True, text=True, check=False)
    found = re.findall(r"^(\S+): error: .*\[([a-z-]+)\]$", finished.stdout, re.MULTILINE)
    lines = enumerate(USER_SCRIPT.splitlines(), 1)
    wanted = [(f"script.py:{number}", line.split("# ")[1]) for number, line in lines if "# " in line]
    assert found == wanted, finished.stdout + finished.stderr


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
    assert "missing for A3." in warnings["short_history"]
