"""Which names are the cells of a double sort, and where each one stands."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from factorcli.analyses.common.double_sorts import find_double_sorts, outside
from factorcli.reports.table.formats import RATIO


def french(n_rows, n_columns, variable="BM"):
    """Row by row, with words at the four corners."""
    names = np.array([[f"ME{i + 1} {variable}{j + 1}" for j in range(n_columns)] for i in range(n_rows)], object)
    for row, size in ((0, "SMALL"), (-1, "BIG")):
        names[row, 0], names[row, -1] = f"{size} Lo{variable}", f"{size} Hi{variable}"
    return names


@given(st.sampled_from([(2, 2), (2, 3), (5, 5), (10, 10)]), st.randoms())
def test_frenchs_names_find_their_cells_in_any_order(shape, random):
    names = random.sample(list(french(*shape).flat), shape[0] * shape[1])
    (sort,) = find_double_sorts(names)
    assert np.array(names)[sort.positions].tolist() == french(*shape).tolist()
    assert (sort.down, sort.across, sort.rows[0], sort.rows[-1]) == ("Size", "B/M", "Small", "Big")
    assert sort.columns == ["Low", *map(str, range(2, shape[1])), "High"]


@pytest.mark.parametrize(("signal", "control"), [("value", "size"), ("mom_12_2", "ret_6_1"), ("vol_1m", "me_1")])
def test_our_own_names_have_the_control_down_the_page(signal, control):
    grid = [[f"{signal}_{j}_{control}_{i}" for j in (1, 2, 3)] for i in (1, 2)]
    (sort,) = find_double_sorts(np.ravel(grid))
    assert (sort.down, sort.across, sort.positions.tolist()) == (control, signal, [[0, 1, 2], [3, 4, 5]])


def test_two_sorts_and_other_assets_are_told_apart():
    names = ["Food", *french(2, 3).flat, *french(2, 2, "OP").flat, "LoBM LoOP"]
    sorts = find_double_sorts(names)
    assert [(sort.across, sort.positions.shape) for sort in sorts] == [("B/M", (2, 3)), ("OP", (2, 2))]
    assert list(outside(sorts, len(names))) == [0, 11]


def test_a_grid_without_its_highest_row_does_not_call_another_big():
    (sort,) = find_double_sorts(french(5, 5)[:4].flat)
    assert sort.rows == ["Small", "2", "3", "4"]


@pytest.mark.parametrize(
    "names", [[], ["value_1", "value_2"], ["Lo 10", "Dec 2"], french(5, 5)[0], np.diag(french(5, 5)), ["a_1_b_1"]]
)
def test_other_names_are_no_grid(names):
    assert find_double_sorts(names) == []


@pytest.mark.parametrize("size", [5, 10])
def test_an_absent_cell_has_no_figure_and_each_t_ratio_keeps_its_place(size):
    (sort,) = find_double_sorts(french(size, size).ravel()[:-1])
    values = np.arange(size**2 - 1.0)
    columns = [column for panel in sort.panels("", values, RATIO, t=-values) for column in panel.columns]
    last = list(values[size - 1 :: size])
    assert columns[size - 1].values == [*last, None]
    assert columns[-1].values == [*(-value for value in last), None]
