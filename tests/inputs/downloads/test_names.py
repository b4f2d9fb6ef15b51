"""Names: their addresses, what they carry, and how they are told from files."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import factorcli
from factorcli.addresses import is_remote
from factorcli.inputs.downloads.catalogue import find_remote, listed_names
from tests.inputs.downloads.helpers import ADDRESS, CSV, FF5, FF5_PATH, sha256
from tests.published import factors, portfolios
from tests.support import ROOT, SAMPLE, codes

FRENCH = "https://mba.tuck.dartmouth.edu/pages/faculty/ken.french"
OSAP = "https://huggingface.co/datasets/OpenSourceAP/CrossSection/resolve/{}/Portfolios/Full%20Sets%20OP/{}.parquet"
JKP = "https://jkpfactors-data.s3.amazonaws.com/public"


@pytest.mark.parametrize(
    ("name", "address"),
    [
        ("french:ff3", f"{FRENCH}/ftp/F-F_Research_Data_Factors_CSV.zip"),
        ("french:25_portfolios_5x5_daily", f"{FRENCH}/ftp/25_Portfolios_5x5_Daily_CSV.zip"),
        ("french:momentum@2024-12", f"{FRENCH}/ftp_202412/F-F_Momentum_Factor_CSV.zip"),
        ("q:q5_factors_daily_2025", "https://global-q.org/uploads/1/2/2/6/122679606/q5_factors_daily_2025.csv"),
        ("jkp:jpn/be_me/daily/ew", f"{JKP}/%5Bjpn%5D_%5Bbe_me%5D_%5Bdaily%5D_%5Bew%5D.zip"),
        ("osap:PredictorLSretWide", OSAP.format("Data-Release-2026.10", "PredictorLSretWide")),
        ("osap:PredictorLSretWide@2025.10", OSAP.format("2025.10", "PredictorLSretWide")),
    ],
)
def test_a_name_has_the_address_that_other_libraries_use(name, address):
    assert find_remote(name).address == address


def test_every_listed_name_is_well_formed():
    assert all(find_remote(name).publisher for name in listed_names())


@pytest.mark.parametrize(
    ("name", "asset", "percent"),
    [
        ("french:ff5", "HML", factors()["HML"]),
        ("q:q5_factors_monthly_2025", "R_F", factors()["RF"]),
        ("jkp:usa", "market_equity", factors()["SMB"][1:]),
        ("osap:PredictorLSretWide", "P1", portfolios(30, 2)["P1"]),
    ],
    ids=["french", "q", "jkp", "osap"],
)
def test_a_name_carries_its_units_and_layout(server, name, asset, percent):
    report = factorcli.inspect(name)
    assert report.results.set_index("asset")["mean"][asset] == pytest.approx(percent.mean() / 100)
    assert ("non_commercial_licence" in codes(report)) == name.startswith("jkp")
    assert report.settings["panel"] == name


@pytest.mark.parametrize("name", ["osap:PredictorLSretWide", "jkp:usa"])
def test_the_rate_is_not_taken_from_a_publishers_long_short_returns(server, name):
    report = factorcli.describe(name, factors="french:ff3", risk_free="RF")
    assert list(report.results["mean"]) == pytest.approx(list(factorcli.inspect(name).results["mean"]))
    assert "already_excess" in codes(report)


def test_the_rate_is_not_taken_from_a_saved_copy_of_the_predictors(server, tmp_path):
    returns = portfolios(30, 2) / 100
    returns.to_csv(path := tmp_path / "PredictorLSretWide.csv")
    report = factorcli.describe(path, factors="french:ff3", risk_free="RF")
    assert list(report.results["mean"]) == pytest.approx(list(returns.mean()))
    assert "already_excess" in codes(report)


def test_a_table_heads_its_runs_with_whole_names(server, cli):
    names = ["q:q5_factors_monthly_2025", "jkp:usa/all_factors"]
    for at, name in enumerate(names):
        cli("describe", name, "--out", f"run{at}")
    shown = cli("table", "run0", "run1").out
    assert all(name in shown for name in names)


def test_factor_units_are_for_other_files_and_the_panels_own_flag_wins(server):
    q = "q:q5_factors_monthly_2025"
    report = factorcli.test_alpha("french:5_Industry_Portfolios", factors=q, factor_units="decimal", risk_free="R_F")
    assert report.inputs[1]["read"]["units"] == "percent"
    assert factorcli.inspect(q, units="decimal").inputs[0]["read"]["units"] == "decimal"


def test_a_name_gives_what_its_file_gives_and_only_it_is_fetched(server, write):
    named = factorcli.inspect("french:ff5")
    assert named.results.equals(factorcli.inspect(write(FF5, "ff5.zip")).results)
    assert server.paths == [FF5_PATH]
    assert server.requests[0][1]["User-Agent"] == f"factorcli/{factorcli.__version__}"
    entry = named.inputs[0]
    assert (entry["path"], entry["address"], entry["sha256"]) == ("french:ff5", f"https:/{FF5_PATH}", sha256(FF5))


def test_a_name_can_say_which_file_a_factor_is_from(server, cli):
    flags = "--factors french:ff5 --factors french:ff3 --factor ff3/SMB --factor french:ff5/HML --risk-free RF --out o"
    assert cli("test-alpha", "french:5_Industry_Portfolios", *flags.split()).status == 0
    assert cli("check", "o").status == 0


def test_the_config_that_has_only_names_runs_with_nothing_downloaded_by_hand(server, cli):
    assert cli("init", "study", "--published-data").status == 0
    report = cli("run", "study/configs/published-data/compare-models-ff-q.yaml", "--json").report
    assert [entry["read"]["units"] for entry in report["inputs"]] == ["percent"] * 3
    assert len(server.paths) == 3


def test_the_real_files_give_the_same_by_name(real_data):
    named = factorcli.test_alpha("french:25_Portfolios_5x5", factors="q:q5_factors_monthly_2024", risk_free="R_F")
    q = {"path": real_data / "portfolios/q5_factors_monthly_2024.csv", "units": "percent"}
    local = factorcli.test_alpha(real_data / "french/25_Portfolios_5x5.csv", factors=q, risk_free="R_F")
    np.testing.assert_array_equal(named.tables["alphas"]["alpha"], local.tables["alphas"]["alpha"])


@pytest.mark.parametrize(
    ("wrong", "right"),
    [
        ("french:momentun", "french:momentum"),
        ("french:25_Portfolio_5x5", "french:25_Portfolios_5x5"),
        ("frnech:ff5", "french:ff5"),
        ("q:q5_factors_monthly", "q:q5_factors_monthly_2025"),
        ("q:q5_factors_monthly_2019", "q:q5_factors_monthly_2025"),
        ("jkp:usa/all_factors/month/vw_cap", "jkp:usa/all_factors/monthly/vw_cap"),
        ("osap:PredictorLSretWide@2025.11", "osap:PredictorLSretWide@2025.10"),
    ],
)
def test_a_wrong_name_gets_the_nearest_right_one(server, wrong, right):
    for offline in (False, True):
        with pytest.raises(factorcli.DataError, match=f"Did you mean '{right}'"):
            factorcli.inspect(wrong, offline=offline)


@pytest.mark.parametrize(
    "name",
    ["french:../../x", "french:ff5@../x", "q:a/../../b_2025", "jkp:usa/../x", "french:a%2Fb", "french:a?b", "osap:.."],
)
def test_a_name_reaches_no_other_place(server, name):
    with pytest.raises(factorcli.DataError, match="There is no file or public data"):
        factorcli.inspect(name)
    assert not server.paths
    assert not list(Path().iterdir())


@pytest.mark.parametrize("address", ["http://data.invalid/r.csv", "ftp://data.invalid/r.csv", "file:///r.csv"])
def test_only_https_is_fetched(server, address):
    with pytest.raises(factorcli.DataError, match="not an https address"):
        factorcli.inspect(address)
    assert not server.paths


@pytest.mark.parametrize("path", [r"C:\data\r.csv", r"q:\r.csv", "q:/r.csv", "Q:r.csv", "d:r.csv", "./q:x", "a/q:x"])
def test_a_drive_or_a_folder_makes_a_path(path):
    assert not is_remote(path)


@pytest.mark.skipif(sys.platform == "win32", reason="a file's name cannot hold a colon")
@pytest.mark.parametrize("name", ["q:x", "french:ff5"])
def test_a_file_that_looks_like_a_name_is_read_and_checked(server, cli, name):
    Path("study").mkdir()
    Path("study", name).write_bytes(CSV)
    Path("study/c.yaml").write_text(f"command: inspect\npanel: {name}")
    assert cli("run", "study/c.yaml", "--json").report["inputs"][0]["sha256"] == sha256(CSV)
    Path("study", name).rename(name)
    assert cli("inspect", name, "--out", "o", "--json").report["inputs"][0]["sha256"] == sha256(CSV)
    assert cli("check", "o").status == 0
    Path(name).unlink()
    assert cli("check", "o").status == 3
    assert not server.paths


def test_sources_lists_names_terms_and_the_cache_without_fetching(server, cli):
    server.script += [FF5, CSV]
    for name in ("french:F-F_Research_Data_5_Factors_2x3", ADDRESS):
        factorcli.inspect(name)
    rows = factorcli.sources().results.set_index("name")
    assert rows["sha256"][rows["retrieved"] != ""].to_dict() == {"french:ff5": sha256(FF5), ADDRESS: sha256(CSV)}
    shown = cli("sources", "jensen").out
    assert "CC BY-NC 4.0" in shown and "Jensen, Kelly and Pedersen (2023)" in shown and "french:ff5" not in shown
    assert "Did you mean 'momentum'" in cli("sources", "momentun").err
    assert len(server.paths) == 2


def test_a_local_file_imports_no_library_of_downloads():
    code = "import sys, factorcli; factorcli.inspect(sys.argv[1]); sys.exit('requests' in sys.modules)"
    subprocess.run([sys.executable, "-c", code, SAMPLE / "factors.csv"], cwd=ROOT, check=True)
