"""Find the designs and studies that the modules of this package list."""

import pkgutil
from dataclasses import replace
from importlib import import_module
from types import ModuleType
from typing import Any

from factorcli.validation import designs, tables
from factorcli.validation.design import Design
from factorcli.validation.recorded import RECORDED
from factorcli.validation.study import Study


def _gather(package: ModuleType, attribute: str) -> dict[str, Any]:
    modules = (import_module(f"{package.__name__}.{found.name}") for found in pkgutil.iter_modules(package.__path__))
    listed = {item.name: item for module in modules for item in getattr(module, attribute, ())}
    return dict(sorted(listed.items()))


def all_designs() -> dict[str, Design]:
    return _gather(designs, "DESIGNS")


def all_studies() -> dict[str, Study]:
    return {name: _with_ranges(study) for name, study in _gather(tables, "STUDIES").items()}


def _with_ranges(study: Study) -> Study:
    ranges = RECORDED.get(study.name, {})
    return study.with_cells(lambda cell: replace(cell, recorded=ranges.get(cell.name)))
