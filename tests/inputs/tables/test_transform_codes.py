import numpy as np
import pandas as pd
import pytest

import factorcli
from factorcli.errors import UsageError
from tests.support import SAMPLE

MACRO = SAMPLE / "macro.csv"


def test_a_replaced_code_is_applied_to_that_series_alone():
    levels = pd.read_csv(MACRO, skiprows=[1])
    written, replaced = (
        factorcli.inspect(MACRO, transform_code=codes).results.set_index("asset")[["transform", "mean"]]
        for codes in ([], ["PRICE1=5", "RATE1=1"])
    )
    assert replaced.loc["PRICE1"].tolist() == pytest.approx([5, np.log(levels["PRICE1"]).diff()[2:].mean()])
    assert replaced.loc["RATE1"].tolist() == pytest.approx([1, levels["RATE1"][2:].mean()])
    assert replaced.drop(["PRICE1", "RATE1"]).equals(written.drop(["PRICE1", "RATE1"]))


@pytest.mark.parametrize(
    ("file", "codes", "words"),
    [
        (MACRO, ["PRICE1=8"], "1 to 7"),
        (MACRO, ["PRIZE1=5"], "PRICE1"),
        (MACRO, ["PRICE1=5", "PRICE1=4"], "two codes"),
        (SAMPLE / "returns.csv", ["A=5"], "no row of transform codes"),
    ],
)
def test_a_code_that_cannot_apply_is_refused(file, codes, words):
    with pytest.raises(UsageError, match=words):
        factorcli.inspect(file, transform_code=codes)
