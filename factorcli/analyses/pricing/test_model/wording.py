"""What both the finding and the table's note say."""

import pandas as pd

from factorcli.english import listed


def sets_without_their_estimates(results: pd.DataFrame, has_gaps: bool) -> str:
    """Why a confidence set excludes its own estimate, if any does."""
    is_between = results["premium"].between(results["set_low"], results["set_high"])
    excludes = (results["set_kind"].eq("interval") & ~is_between) | (results["set_kind"].eq("two-rays") & is_between)
    names = list(results["factor"][excludes & results["premium"].notna()])
    if not names:
        return ""
    cause = (
        "the set corrects for noise in the betas, which shrinks the estimate"
        if has_gaps
        else "the set holds only the premia at which the pricing errors pass a joint test, and at the estimate they "
        "fail it, because the model is misspecified or the betas are noisy"
    )
    return f"For {listed(names)}, the confidence set excludes the estimate: {cause}."
