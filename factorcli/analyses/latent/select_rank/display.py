"""The words, views and charts of select-rank."""

SOURCES = {
    "er": "eigenvalue ratio (Ahn and Horenstein 2013)",
    "gr": "growth ratio (Ahn and Horenstein 2013)",
    "ed": "edge distribution (Onatski 2010)",
    "act": "adjusted correlation threshold (Fan, Guo and Zheng 2022)",
    **{f"icp{n}": f"information criterion {n} (Bai and Ng 2002)" for n in (1, 2, 3)},
    **{f"pcp{n}": f"panel criterion {n} (Bai and Ng 2002)" for n in (1, 2, 3)},
}
WHY_ED = "it looks for the edge of the noise, so it finds weak factors and tolerates correlated noise"


def finding(rank: int, criterion: str, asked: str, ranks: dict[str, int | None], limit: int) -> str:
    if criterion != asked:
        reason = "the panel is too small for the edge distribution"
    else:
        reason = WHY_ED if criterion == "ed" else "you asked for it"
    if ranks[criterion] != rank:
        reason = "no factor stands out from the noise, and 1 is the least that can be fitted"
    others = [found for name, found in ranks.items() if name != criterion and found is not None]
    spread = f"give {min(others)} to {max(others)}" if min(others) < max(others) else f"all give {others[0]}"
    at_limit = f", {others.count(limit)} of them at the limit" if limit in others else ""
    return (
        f"Use {rank} factor{'s' * (rank != 1)}, by the {SOURCES[criterion]}: {reason}. The other criteria "
        f"{spread}{at_limit}."
    )
