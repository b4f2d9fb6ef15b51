"""Groups, variables and records."""

import numpy as np
import pandas as pd
import pytest

from factorcli.context import Context
from factorcli.errors import DataError
from factorcli.inputs.panels.variables import load_records, load_variables
from factorcli.inputs.samples.groups import load_groups
from tests.inputs.helpers import MONTHS, VALUES, message, read, source, wide


@pytest.fixture(scope="module")
def panel():
    return read(wide().set_axis(["NA", "BRK-B", "0700", "1E5", "ZZ"], axis=1))[0]


@pytest.mark.parametrize(
    "text",
    [
        'Symbol,Name,Sector\n0700,"Ten, Inc",Tech\nBRK.B,B,Banks\nNA,N,Banks\n1E5,E,Oil\nQQ,Q,Oil\n',
        "Sectors of May 2024\n\nindustry;code\nTech;0700\nBanks;BRK.B\nBanks;NA\nOil;1E5\n\nSource: none\n",
        "0700,Tech\nBRK.B,Banks\nNA,Banks\n1E5,Oil\nNA,Banks\nZZ,\n",
    ],
)
def test_groups(write, panel, text):
    context = Context()
    assert load_groups(source(write(text)), panel, context) == ["Banks", "Banks", "Tech", "Oil", None]
    assert "BRK.B with BRK-B" in message(context, "names_matched")
    assert "1 of 5 assets: ZZ" in message(context, "assets_ungrouped")


def test_groups_as_a_series(panel):
    assert load_groups(source(pd.Series({"ZZ": 10, "NA": 45})), panel, Context()) == ["45", None, None, None, "10"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("asset,sector\nNA,Oil\nNA,Tech\n", "line 3: NA is a duplicate of line 2"),
        ("asset,sector\nQQ,Oil\n", "names none of the panel's assets"),
        ("asset,size,style\nNA,big,value\n", "--value-column size"),
    ],
)
def test_flawed_groups(write, panel, text, cause):
    with pytest.raises(DataError, match=cause):
        load_groups(source(write(text)), panel, Context())


def test_variables_of_an_unbalanced_panel(write):
    text = '"Firm","Year","Sales","Profit","Listed"\n7,63,10,-99,TRUE\n7,64,-999,-80,TRUE\n2,64,30,5,FALSE\n'
    panels = load_variables(source(write(text)), None, ["sales", "Profit", "Listed"], Context())
    assert (panels["sales"].columns, panels["sales"].labels) == (("7", "2"), ["63", "64"])
    np.testing.assert_array_equal(panels["sales"].values, [[10, np.nan], [np.nan, 30]])
    np.testing.assert_array_equal(panels["Profit"].values, [[-99, np.nan], [-80, 5]])
    np.testing.assert_array_equal(panels["Listed"].values, [[1, np.nan], [1, 0]])
    with pytest.raises(DataError, match="Did you mean 'Sales'"):
        load_variables(source(write(text)), None, ["Salse"], Context())


def test_records_of_people(write):
    text = (
        "id,wage,treated,region,year\n007,30000.5,yes,NA,2001\n003,NA,no,South,2001\n010,41000,no,,2002\nTotal,1,,,\n"
    )
    records = load_records(source(write(text)), None, Context())
    assert list(records.index) == ["007", "003", "010"]
    np.testing.assert_array_equal(records[["wage", "treated"]], [[30000.5, 1], [np.nan, 0], [41000, 0]])
    assert records["region"].fillna("?").tolist() == ["NA", "South", "?"]


@pytest.mark.parametrize("first", [[30000, 35000, 41000], [1970, 1980, 1985], [0, 1, 0], [200001.5, 3, 4]])
def test_a_first_variable_is_not_taken_for_dates(write, first):
    frame = pd.DataFrame({"y": first, "x": [0.5, 0.1, 0.2]})
    pd.testing.assert_frame_equal(load_records(source(write(frame.to_csv())), None, Context()), frame.astype(float))


def test_dated_records_are_put_in_order(write):
    records = load_records(source(write(wide().iloc[::-1].to_csv())), None, Context())
    assert records.index.equals(MONTHS)
    np.testing.assert_array_equal(records, VALUES)


def test_a_typo_does_not_turn_a_variable_into_text(write):
    with pytest.raises(DataError, match="line 4, column 'y'"):
        load_records(source(write("y,x\n1.5,2\n2.5,3\n3.o,4\n")), None, Context())
