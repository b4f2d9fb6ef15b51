"""What both the finding and the table's note say."""

import pandas as pd

from factorcli.english import listed


def sets_exclude(results: pd.DataFrame, values: pd.Series | float) -> pd.Series:
    """Whether each factor's confidence set has ends, and leaves out its value."""
    is_between = (results["set_low"] <= values) & (values <= results["set_high"])
    return (results["set_kind"].eq("interval") & ~is_between) | (results["set_kind"].eq("two-rays") & is_between)


def sets_without_their_estimates(results: pd.DataFrame, has_gaps: bool) -> str:
    """Why a confidence set excludes its own estimate, if any does."""
    names = list(results["factor"][sets_exclude(results, results["premium"]) & results["premium"].notna()])
    if not names:
        return ""
    cause = (
        "the set corrects for noise in the betas, which shrinks the estimate"
        if has_gaps
        else "the set holds only the premia at which the pricing errors pass a joint test, and at the estimate they "
        "fail it, because the model is misspecified or the betas are noisy"
    )
    return f"For {listed(names)}, the confidence set excludes the estimate: {cause}."
