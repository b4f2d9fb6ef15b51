"""Parse an expression, and refuse whatever is not on the lists below.

DuckDB's parser gives a tree, from which terms are built out of this module's own SQL. The user's text is never run, so
a stored report cannot make `check` read a file, reach the network, or depend on chance or on the time.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NoReturn

from factorcli.errors import UsageError, suggest
from factorcli.inputs.formats.database import open_database

Node = dict[str, Any]

MANY = 100
FUNCTIONS = {
    **dict.fromkeys(("abs", "sign", "floor", "ceil", "ceiling", "sqrt", "exp", "ln", "log10"), (1, 1)),
    **dict.fromkeys(("lower", "upper", "length", "year", "quarter", "month"), (1, 1)),
    **dict.fromkeys(("power", "pow", "mod", "nullif", "percentile", "left", "right", "date_part"), (2, 2)),
    **dict.fromkeys(("round", "lag"), (1, 2)),
    **dict.fromkeys(("substr", "substring"), (2, 3)),
    **dict.fromkeys(("least", "greatest"), (2, MANY)),
    "if": (3, 3),
}
"""Each with its fewest and most arguments."""
OPERATORS = ("+", "-", "*", "/", "%", "^", "**", "~~", "!~~", "~~*", "!~~*")
"""The parser writes LIKE and ILIKE with tildes."""
TEMPLATES = {
    "COMPARE_EQUAL": "{} = {}",
    "COMPARE_NOTEQUAL": "{} <> {}",
    "COMPARE_LESSTHAN": "{} < {}",
    "COMPARE_GREATERTHAN": "{} > {}",
    "COMPARE_LESSTHANOREQUALTO": "{} <= {}",
    "COMPARE_GREATERTHANOREQUALTO": "{} >= {}",
    "COMPARE_DISTINCT_FROM": "{} IS DISTINCT FROM {}",
    "COMPARE_NOT_DISTINCT_FROM": "{} IS NOT DISTINCT FROM {}",
    "COMPARE_BETWEEN": "{} BETWEEN {} AND {}",
    "OPERATOR_NOT": "NOT {}",
    "OPERATOR_IS_NULL": "{} IS NULL",
    "OPERATOR_IS_NOT_NULL": "{} IS NOT NULL",
}
TYPES = ("INT", "INTEGER", "BIGINT", "DOUBLE", "BOOLEAN", "VARCHAR", "TEXT", "DATE")
ADVICE = {
    "log": "Its base differs between programs, so write ln or log10.",
    "//": "Write floor(a / b).",
    "min": "Write least(a, b).",
    "max": "Write greatest(a, b).",
    "median": "Write percentile(x, 50).",
    "lead": "An expression cannot look at later periods.",
}
DEEPEST = 100
LONGEST_LAG = 2000
"""These limits keep an expression within Python's stack and the calendar."""
PREFIX = "SELECT "
QUOTED = r"""'[^']*'|"[^"]*\""""


@dataclass(frozen=True)
class Term:
    sql: str
    """With {} in the place of each operand. It is empty for a column."""
    operands: tuple["Term", ...] = ()
    name: str = ""
    """That of its function or column."""
    place: int = 0
    """Where it begins in the text, from 1, or 0 if the parser added it."""
    number: float | None = None

    def columns(self) -> Iterator["Term"]:
        if not self.sql:
            yield self
        for operand in self.operands:
            yield from operand.columns()

    @property
    def lag(self) -> int:
        """The periods by which it lags its first operand."""
        if not self.sql or self.name != "lag":
            return 0
        return int(self.operands[1].number or 1) if len(self.operands) > 1 else 1

    def longest_lag(self) -> int:
        return self.lag + max((operand.longest_lag() for operand in self.operands), default=0)


@dataclass(frozen=True)
class Expression:
    label: str
    """What messages call it, such as `--define me`."""
    text: str
    term: Term

    def where(self, term: Term) -> str:
        return _where(self.label, self.text, term.place)


def _where(label: str, text: str, place: int) -> str:
    return f"{label}, character {place} of `{text}`" if place else f"{label}, `{text}`"


def parse(text: str, label: str) -> Expression:
    # Compustat's total assets are AT, which SQL reserves.
    text = re.sub(rf"(?i)({QUOTED})|\bat\b", lambda found: found[1] or f'"{found[0]}"', text.strip())
    parser = _Parser(text, label)
    return Expression(label, text, parser.term(parser.root(), 0))


@dataclass(frozen=True)
class _Parser:
    text: str
    label: str

    def refuse(self, cause: str, place: int = 0) -> NoReturn:
        raise UsageError(f"{_where(self.label, self.text, place)}: {cause}")

    def place(self, offset: int) -> int:
        """The parser counts bytes, from the start of the statement."""
        written = self.text.encode()
        offset -= len(PREFIX)
        return len(written[:offset].decode(errors="ignore")) + 1 if 0 <= offset < len(written) else 0

    def root(self) -> Node:
        for found in re.finditer(rf"{QUOTED}|(--|/\*|;)", self.text):
            if found[1]:
                self.refuse(f"{found[1]} has no place in an expression. Remove it, or use brackets.", found.start() + 1)
        try:
            tree, bare = map(json.loads, _trees(self.text))
        except RecursionError:
            self.refuse("it is nested too deeply. Build it up with several --define.")
        if tree["error"]:
            self.refuse(
                f"{tree['error_message'].splitlines()[0]}. The syntax is SQL's. Put text in single quotes, and a "
                "column's name in double quotes if it has spaces or is a word of SQL.",
                self.place(int(tree.get("position", 0))),
            )
        select, plain = (own["statements"][0]["node"] for own in (tree, bare))
        nodes = select.get("select_list", [])
        if len(nodes) != 1 or "alias" in nodes[0] or select | {"select_list": None} != plain | {"select_list": None}:
            self.refuse("it must be one expression, with an operator between its terms, and no clause of a query.")
        return dict(nodes[0])

    def term(self, node: Node, depth: int) -> Term:
        place = self.place(node.get("query_location", 0))
        if depth > DEEPEST:
            self.refuse("it is nested too deeply. Build it up with several --define.")
        if node["class"] == "COLUMN_REF":
            return Term("", name=".".join(node.get("column_names", [])), place=place)
        if node["class"] == "CONSTANT":
            return self.constant(node["literal"], place)
        if node["class"] == "FUNCTION":
            return self.function(node, place, depth)
        sql, children = self.construct(node, place)
        return Term(sql, tuple(self.term(child, depth + 1) for child in children), place=place)

    def constant(self, literal: Node, place: int) -> Term:
        kind = literal["kind"]
        text = literal.get("text", "")
        if kind in ("INTEGER", "NUMERIC") and re.fullmatch(r"-?(\d+(_\d+)*)?\.?\d*([eE][-+]?\d+)?", text):
            is_small = kind == "INTEGER" and len(text) < 10
            return Term(str(int(text)) if is_small else f"'{float(text)}'::DOUBLE", place=place, number=float(text))
        if kind == "STRING":
            return Term("'" + text.replace("'", "''").replace("{", "{{").replace("}", "}}") + "'", place=place)
        if kind not in ("BOOLEAN", "NULL_LITERAL"):
            self.refuse("a constant must be a decimal number, text in single quotes, true, false or null.", place)
        return Term({"true": "TRUE", "false": "FALSE"}.get(text, "NULL"), place=place)

    def construct(self, node: Node, place: int) -> tuple[str, list[Node]]:
        """The SQL and the operands of a comparison, a logical operator, a CASE or a CAST."""
        kind = node["type"]
        sides = [node[key] for key in ("left", "right", "input", "lower", "upper", "child") if key in node]
        children = node.get("children", sides)
        if kind in TEMPLATES:
            return TEMPLATES[kind], children
        if kind in ("CONJUNCTION_AND", "CONJUNCTION_OR"):
            return f" {kind.removeprefix('CONJUNCTION_')} ".join(["{}"] * len(children)), children
        if kind in ("COMPARE_IN", "COMPARE_NOT_IN"):
            return f"{{}} {'IN' if kind == 'COMPARE_IN' else 'NOT IN'} ({_blanks(len(children) - 1)})", children
        if kind == "OPERATOR_COALESCE":
            return f"coalesce({_blanks(len(children))})", children
        if kind == "CASE_EXPR":
            pairs = [check[part] for check in node["case_checks"] for part in ("when_expr", "then_expr")]
            return f"CASE {'WHEN {} THEN {} ' * (len(pairs) // 2)}ELSE {{}} END", [*pairs, node["else_expr"]]
        if kind == "OPERATOR_CAST":
            if (name := node.get("type_expr", {}).get("type_name", "").upper()) not in TYPES:
                self.refuse("a cast must be to integer, double, boolean, text or date.", place)
            return f"{'TRY_CAST' if node['try_cast'] else 'CAST'}({{}} AS {name})", children
        if node["class"] == "WINDOW":
            self.refuse("OVER is not allowed. Write lag(x, n) for an earlier period, or percentile(x, p).", place)
        what = "a subquery" if node["class"] == "SUBQUERY" else "this construct"
        raise UsageError(
            f"{_where(self.label, self.text, place)}: {what} is not allowed. Compute with the columns of a row alone."
        )

    def function(self, node: Node, place: int, depth: int) -> Term:
        name = node["function_name"].lower()
        arguments = node.get("arguments", [])
        if name not in (*FUNCTIONS, *OPERATORS):
            self.refuse(f"there is no function '{name}' here. {ADVICE.get(name) or suggest(name, FUNCTIONS)}", place)
        fewest, most = FUNCTIONS.get(name, (1 if name in "+-" else 2, 2))
        if not fewest <= len(arguments) <= most:
            count = fewest if fewest == most else f"{fewest} to {most}"
            self.refuse(f"the number of arguments of {name} is {count}, not {len(arguments)}.", place)
        is_modified = node["distinct"] or "filter" in node or "orders" in node["order_bys"] or node["export_state"]
        if is_modified or len(node["qualified_name"]["path"]) > 1 or any(len(own) > 1 for own in arguments):
            self.refuse(f"write {name} with a plain list of arguments.", place)
        operands = tuple(self.term(argument["expression"], depth + 1) for argument in arguments)
        self.check_operands(name, operands, place)
        if name in FUNCTIONS:
            return Term(f'"{name}"({_blanks(len(operands))})', operands, name, place)
        return Term(f"{{}} {name} {{}}" if len(operands) == 2 else f"{name} {{}}", operands, name, place)

    def check_operands(self, name: str, operands: tuple[Term, ...], place: int) -> None:
        first = operands[0]
        last = operands[-1].number or 0.0
        if name == "percentile" and not 1 <= last <= 100:
            self.refuse("a percentile is a number from 1 to 100, as in percentile(me, 20).", place)
        if name == "lag" and len(operands) > 1 and not (1 <= last <= LONGEST_LAG and last.is_integer()):
            self.refuse(f"a lag is a whole number from 1 to {LONGEST_LAG:,}, as in lag(me, 12).", place)
        if name in ("^", "**") and first.sql == "- {}":
            self.refuse("SQL applies a minus sign before a power. Write -power(x, n) or power(-x, n).", first.place)


@lru_cache(maxsize=256)
def _trees(text: str) -> tuple[str, ...]:
    """The JSON of an expression, and of a constant. Opening a database takes 30 ms, which a batch pays only once."""
    with open_database() as database:
        query = "SELECT json_serialize_sql(?, skip_null := true, skip_empty := true)"
        return tuple(database.execute(query, [PREFIX + each]).fetchall()[0][0] for each in (text, "1"))


def _blanks(count: int) -> str:
    return ", ".join(["{}"] * count)
