"""Which columns a file offers as signals, and which was taken where a built-in signal has the same name."""

import pytest

import factorcli
from tests.support import SAMPLE

COMMANDS = ["sort", "fama_macbeth", "ipca"]


@pytest.mark.parametrize("command", COMMANDS)
def test_a_run_without_a_signal_lists_the_characteristics(stocks, command):
    with pytest.raises(factorcli.UsageError, match=r"has size, value\. The built-in signals are momentum"):
        getattr(factorcli, command)(stocks[["date", "stock", "ret", "size", "value"]].assign(sector="Banks"))


def test_the_list_covers_a_large_file_and_a_second_one_but_not_the_stocks_of_a_wide_one(stocks, tmp_path, monkeypatch):
    monkeypatch.setenv("FACTORCLI_LARGE_MB", "0")
    stocks.pivot(index="date", columns="stock", values="ret").to_csv(tmp_path / "wide.csv")
    stocks[["date", "stock", "noise"]].to_csv(tmp_path / "second.csv", index=False)
    with pytest.raises(factorcli.UsageError, match=r"second.csv has noise\.") as refusal:
        factorcli.sort(tmp_path / "wide.csv", characteristics=tmp_path / "second.csv")
    assert "S01" not in str(refusal.value)


def test_inspect_lists_the_other_columns_of_a_long_file(stocks):
    assert "also has size, value." in factorcli.inspect(stocks[["date", "stock", "ret", "value", "size"]]).finding
    assert "also has" not in factorcli.inspect(stocks[["date", "stock", "ret"]]).finding


@pytest.mark.parametrize("command", [*COMMANDS, "signals"])
def test_a_column_that_hides_a_built_in_signal_is_said_to(command):
    settings = {"signal": ["beta", "momentum", "reversal"], "define": "reversal = -ret", "end": "2016-12"}
    reading = " ".join(getattr(factorcli, command)(SAMPLE / "stocks.csv", **settings).reading)
    assert "'beta' is the column of stocks.csv, not the built-in signal" in reading
    assert "'reversal' is that of --define" in reading
    assert "'momentum' is" not in reading
