"""Habits of writing that ruff has no rule for."""

import ast

import pytest

from tests.support import ROOT

SEQUENCES = (ast.JoinedStr, ast.List, ast.ListComp, ast.Tuple)


def is_sequence(node):
    return isinstance(node, SEQUENCES) or (isinstance(node, ast.Constant) and isinstance(node.value, str | bytes))


def is_truth_value(node):
    if isinstance(node, ast.BoolOp):
        return any(map(is_truth_value, node.values))
    if isinstance(node, ast.Call):
        return isinstance(node.func, ast.Name) and node.func.id in ("bool", "any", "all", "isinstance")
    return isinstance(node, ast.Compare) or (isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not))


def offending_lines(source):
    """The lines on which a text or a list is multiplied by a truth value."""
    products = [n for n in ast.walk(ast.parse(source)) if isinstance(n, ast.BinOp) and isinstance(n.op, ast.Mult)]
    return [
        node.lineno
        for node in products
        for one, other in ((node.left, node.right), (node.right, node.left))
        if is_sequence(one) and is_truth_value(other)
    ]


@pytest.mark.parametrize("source", ['"s" * (n > 1)', "[row] * (not a)", 'bool(a) * f"{b}"', "[a] * (b and c in d)"])
def test_a_product_with_a_truth_value_is_found(source):
    assert offending_lines(source) == [1]


@pytest.mark.parametrize("source", ['"-" * width', "weights * (returns > 0)", "[0] * (n or 1)"])
def test_other_products_are_left_alone(source):
    assert offending_lines(source) == []


def test_no_text_or_list_is_multiplied_by_a_truth_value():
    paths = [path for folder in ("factorcli", "tools") for path in sorted((ROOT / folder).rglob("*.py"))]
    found = [f"{path.relative_to(ROOT)}:{line}" for path in paths for line in offending_lines(path.read_text("utf-8"))]
    assert not found, "Write an `if` instead, at " + ", ".join(found)
