"""Every command's table can be drawn from its stored report, and set beside another."""

import json
from dataclasses import replace

import numpy as np
import pytest

import factorcli
from factorcli.commands import command_names
from factorcli.reports.store import paper_text, store
from factorcli.reports.terminal import render
from factorcli.running.batch import run_batch
from factorcli.running.plan import plan_batch
from factorcli.running.reload import reloaded
from tests.support import ROOT, codes, factor_panel, monthly

CONFIGS = sorted((ROOT / "configs").glob("*.yaml"))
QUICK = ("test-model", "select-rank", "panel-regress")
RELEASED = [path for path in sorted((ROOT / "tests/released").glob("*/*.json")) if "schema_version" in path.read_text()]


def assert_reloads(report, folder):
    report = replace(report, reading=[])
    for form in ("csv", "parquet", "xlsx"):
        stored = store(report, folder / form, [form])
        again = reloaded(json.loads(stored.to_json()), folder / form)
        assert paper_text(again) == paper_text(stored), form
    joint = factorcli.table(folder)
    assert "shown_as_stored" not in codes(joint)
    assert len(joint.results) == 3 * len(report.results)
    assert r"\begin{tabular}" in paper_text(joint) or r"\begin{longtable}" in paper_text(joint)
    assert all(form in render(joint, None) for form in ("csv", "parquet", "xlsx"))


@pytest.mark.parametrize(
    "config", [pytest.param(one, id=one.stem, marks=() if one.stem in QUICK else pytest.mark.slow) for one in CONFIGS]
)
def test_each_configs_table_is_the_same_from_each_stored_format(config, tmp_path):
    plan = plan_batch({"config": str(config), "out": tmp_path / "out"}, [])
    reports = {one.report.command: one.report for one in run_batch(plan) if one.job.settings.name != "table"}
    assert reports.keys() <= set(command_names())
    for command, report in reports.items():
        assert_reloads(report, tmp_path / command)


def test_names_that_look_like_numbers_formulas_or_gaps_stay_names(tmp_path):
    returns, factors = factor_panel(np.random.default_rng(0), 60, 4, 1)[:2]
    for number, names in enumerate((["001", "002", "1e3", "4"], ["NA", "=A", "-B", "true"])):
        panel = monthly(returns).set_axis(names, axis=1)
        report = factorcli.test_alpha(panel, factors=monthly(factors, "F"), factor="F0", inference="published")
        assert_reloads(report, tmp_path / str(number))


@pytest.mark.parametrize("path", RELEASED, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_report_of_an_earlier_release_can_be_tabled(path):
    report = factorcli.table(path)
    assert len(report.results) == len(json.loads(path.read_text())["results"])
    assert report.described().panels[0].n_rows
    assert r"\midrule" in paper_text(report)
