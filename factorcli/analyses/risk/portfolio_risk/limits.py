"""The limits of --max-volatility and its kin, which decide the exit status."""

from dataclasses import replace

import numpy as np
import pandas as pd

from factorcli.analyses.risk.portfolio_risk.outputs import RiskResults
from factorcli.commands.portfolio_risk import PortfolioRisk
from factorcli.context import Context
from factorcli.errors import DataError, MethodError
from factorcli.settings.declare import flag_name

LIMITED = ("volatility", "value_at_risk", "tracking_error")
FAR_LIMIT = 5
"""A limit this many times its figure was probably given in percent, or for a year. A rule of thumb."""


def with_limits(found: RiskResults, settings: PortfolioRisk, context: Context) -> RiskResults:
    rows = []
    for figure in LIMITED:
        if (limit := getattr(settings, f"max_{figure}")) is None:
            continue
        flag = flag_name(f"max_{figure}")
        value = found.summary[figure]
        if np.isnan(value):
            raise MethodError(f"{flag} cannot be checked, since that figure is missing. {found.results['reason'][0]}")
        if limit > FAR_LIMIT * value > 0:
            context.warn(
                "limit_far",
                f"{flag} is {limit:g}, which is {limit / value:,.0f} times the figure of {value:.4g}. Limits are "
                "decimals per period, not percent and not a year.",
            )
        rows.append({"figure": figure, "value": value, "limit": limit, "passed": bool(value <= limit)})
    if not rows:
        return found
    summary = {**found.summary, "passed": all(row["passed"] for row in rows)}
    if summary["passed"] and context.doubts:
        raise DataError(
            f"The limits cannot be checked, since {', and '.join(context.doubts)}. Check --units, and see what "
            "factorcli inspect says of the file."
        )
    return replace(found, summary=summary, tables={**found.tables, "limits": pd.DataFrame(rows)})
