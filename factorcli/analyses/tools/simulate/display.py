"""The finding of simulate."""

from typing import Any

from factorcli.commands.simulate import Simulate
from factorcli.validation.design import Design

HOW_TO_DRAW = "Draw from one with: factorcli simulate DESIGN --out DIR"


def finding(design: Design, drawn: Any, settings: Simulate) -> str:
    where = "" if settings.out else " Add --out DIR to write the tables."
    return f"Drew {drawn.n_assets} series over {drawn.n_periods} periods. {design.about}{where}"
