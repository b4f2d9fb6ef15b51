"""R's .rds and .RData files, which the rdata package parses. Only the object that is chosen is converted."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from factorcli.errors import DataError, FactorcliError
from factorcli.inputs.formats import limits
from factorcli.inputs.formats.frames import frame_table
from factorcli.inputs.formats.r_values import CLASSES, TABLES, Attributes, as_frame
from factorcli.inputs.formats.signatures import cause_of, damaged
from factorcli.inputs.formats.table import Table, choose, listing
from factorcli.settings.reading import Reading

EXPORT = "In R, save the table alone with write.csv"
VECTORS = ("LGL", "INT", "REAL", "STR")
"""R's types of plain values. Its lists are VEC, and the linked lists of workspaces and attributes are LIST."""


@dataclass(frozen=True)
class _Object:
    title: str
    node: Any
    attributes: Attributes

    @property
    def is_table(self) -> bool:
        is_matrix = self.node.info.type.name in VECTORS and len(self.attributes.get("dim", ())) == 2
        return is_matrix or any(name in TABLES for name in self.attributes.get("class", ()))

    @property
    def is_named_vector(self) -> bool:
        named = "names" in self.attributes or len(self.attributes.get("dimnames", ())) == 1
        return named and self.node.info.type.name in VECTORS


def r_table(data: bytes, name: str, reading: Reading) -> Table:
    try:
        with warnings.catch_warnings(action="ignore"):
            chosen = _choose(list(_objects("", _parse(data, name))), name, reading)
            frame = as_frame(_convert(chosen.node), chosen.attributes)
    except (FactorcliError, MemoryError):
        raise
    except (NotImplementedError, RecursionError) as error:
        raise DataError(f"{name} holds an R object that cannot be read: {cause_of(error)}. {EXPORT}.") from None
    except Exception as error:  # the package has no error of its own, and raises whatever it meets
        raise damaged(name, "saved R", error) from None
    limits.check_cells(name, *frame.shape)
    table = frame_table(frame, name, "r")
    if chosen.title:
        table.read["variable"] = chosen.title
    return table


def _choose(objects: list[_Object], name: str, reading: Reading) -> _Object:
    """A named vector is read if it is asked for, or if there is no table."""
    tables = [one for one in objects if one.is_table]
    choices = tables + [one for one in objects if one.is_named_vector and not one.is_table]
    titles = [one.title for one in choices]
    if not choices:
        raise DataError(f"{name} holds no data frame, matrix, time series or named vector. {EXPORT}.")
    if reading.table is not None:
        return choices[choose(titles, reading.table, name, "object")]
    if len(tables or choices) > 1:
        raise DataError(f"{name} holds {len(titles)} tables. Choose one, as with --table 1: {listing(titles)}.")
    return choices[0]


def _parse(data: bytes, name: str) -> Any:
    try:
        from rdata import parser
    except ImportError:
        raise DataError(
            f"{name} is an R file, and reading it needs an extra: pip install 'factorcli[r]'. "
            "Or, in R, save the table with write.csv."
        ) from None

    def limited(expand: Callable[[Any], Any]) -> Callable[[Any], Any]:
        """R stores a sequence such as 1:n by its length alone."""

        def checked(state: Any) -> Any:
            limits.check_laid_out(name, 8 * int(state.value[0]), len(data))
            return expand(state)

        return checked

    compact = {key: limited(one) if b"compact" in key else one for key, one in parser.DEFAULT_ALTREP_MAP.items()}
    extension = ".rda" if data.startswith(b"RD") else ".rds"
    root = parser.parse_data(data, extension=extension, altrep_constructor_dict=compact).object
    _blank_code(root, parser.RObjectType.NILVALUE)
    return root


def _blank_code(root: Any, null: Any) -> None:
    """Make NULL of whatever is not data, such as functions, formulas and environments, which may fail to convert."""
    pending = [root]
    while pending:
        node = pending.pop()
        kind = node.info.type.name
        if kind in ("VEC", "LIST"):
            pending.extend(node.value)
        elif kind not in VECTORS:
            node.info.type = null
            node.info.object = False
            node.attributes = None
        if node.attributes is not None:
            pending.append(node.attributes)


def _objects(title: str, node: Any) -> Iterator[_Object]:
    """The objects of a workspace, and the members of plain lists, which are titled as in R: `data$returns`."""
    if node.info.type.name == "LIST":
        while node.info.type.name == "LIST":
            yield from _objects(_convert(node.tag) if node.tag else title, node.value[0])
            node = node.value[1]
        return
    attributes = _convert(node.attributes) if node.attributes else {}
    if node.info.type.name == "VEC" and "class" not in attributes:
        for label, member in zip(attributes.get("names", range(1, len(node.value) + 1)), node.value, strict=True):
            yield from _objects(f"{title}${label}" if title else str(label), member)
    else:
        yield _Object(title, node, attributes)


def _convert(node: Any) -> Any:
    from rdata import conversion

    classes: dict[Any, Any] = CLASSES
    return conversion.convert(node, classes, default_encoding="utf-8")
