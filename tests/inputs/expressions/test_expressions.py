import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from factorcli.errors import UsageError
from factorcli.inputs.expressions.evaluate import Rows, evaluate
from factorcli.inputs.expressions.syntax import parse

NAN = np.nan
COLUMNS = {
    "x": np.array([-4, 0, 9, NAN]),
    'odd "name" {}': np.array([1.0, 2, 3, 4]),
    "kind": pd.Categorical(["it's {}", "B", None, "B"]),
}


def computed(text):
    return evaluate(parse(text, "--define y"), Rows(4, lambda term, lag: COLUMNS[term.name], None))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("abs(x) * 2 - 1 / 2", [7.5, -0.5, 17.5, NAN]),
        ('"odd ""name"" {}" + 1e3', [1001, 1002, 1003, 1004]),
        ("x not between -1 and 1 and not x in (9, 10)", [1, 0, 0, NAN]),
        ("case when x < 0 then -1 when x is null then 5 else floor(x / 2) end", [-1, 0, 4, 5]),
        ("kind = 'it''s {}' or lower(kind) like 'c%'", [1, 0, NAN, 0]),
        ("coalesce(x, 7) + if(kind = 'B', 1, 0)", [-4, 1, 9, 8]),
        ("cast(x as integer) % 2 + round(0.26, 1)", [0.3, 0.3, 1.3, NAN]),
        # What does not exist is missing, and neither an error nor greater than everything.
        ("ln(x) > 0", [NAN, NAN, 1, NAN]),
        ("x / x > 0", [1, NAN, 1, NAN]),
        ("sqrt(x) + x ** 0", [NAN, 1, 4, NAN]),
        ("least(greatest(x, -1), 2)", [-1, 0, 2, NAN]),
    ],
)
def test_values(text, expected):
    assert_allclose(computed(text), expected)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x > (select 1)", "character 5 .* subquery"),
        ("x in (select x from stocks)", "subquery"),
        ("x from stocks", "one expression"),
        ("x union select 1", "one expression"),
        ("x, x", "one expression"),
        ("x y", "one expression"),
        ("x; select 1", "character 2 .* ; has no place"),
        ("x--1", "-- has no place"),
        ("read_csv('other.csv')", "no function 'read_csv'"),
        ("current_setting('threads')", "no function"),
        ("getenv('LANG')", "no function"),
        ("random()", "no function"),
        ("now()", "no function"),
        ("avg(x)", "no function"),
        ("lead(x)", "later periods"),
        ("lag(x) over ()", "OVER is not allowed"),
        ("lag(x, -1)", "whole number from 1"),
        ("lag(x, 0 - 1)", "whole number from 1"),
        ("x.abs(1)", "plain list"),
        ("columns('x')", "not allowed"),
        ("x::json", "a cast must be"),
        ("percentile(x, 0.2)", "from 1 to 100"),
        ("log(x)", "ln or log10"),
        ("-x ^ 2", "minus sign before a power"),
        ("'é' = kind or sqr(x)", "character 15 .* Did you mean 'sqrt'"),
        ("(x + 1", "syntax error"),
        ("kind > 1", "numbers with numbers"),
        ("ln(kind)", "character 4 .* is text"),
        pytest.param("+".join(["x"] * 200), "nested too deeply", id="deep"),
    ],
)
def test_anything_else_is_refused(text, words):
    with pytest.raises(UsageError, match=words):
        computed(text)
