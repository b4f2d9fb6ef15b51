"""One upper quantile of the F distribution, with the standard library alone."""

import math
from functools import lru_cache
from itertools import count


@lru_cache(maxsize=1024)
def f_quantile(significance: float, df1: float, df2: float) -> float:
    """Bisect on ln f until P(F > f) = I_x(df2 / 2, df1 / 2) is `significance`, for x = df2 / (df2 + df1 f)."""
    low, high = -100.0, 300.0
    for _ in range(60):
        middle = (low + high) / 2
        odds = math.exp(middle) * df1 / df2
        if _incomplete_beta(df2 / 2, df1 / 2, 1 / (1 + odds), odds / (1 + odds)) > significance:
            low = middle
        else:
            high = middle
    return math.exp(low)


def _incomplete_beta(a: float, b: float, x: float, rest: float) -> float:
    """I_x(a, b), with rest = 1 - x: from its continued fraction, on the side where that converges quickly."""
    if x * (a + b + 2) > a + 1 and rest * (a + b + 2) < b + 1:
        return 1 - _incomplete_beta(b, a, rest, x)
    fraction, upper, lower = 1.0, 1.0, 0.0
    for term in count(1):
        half = term // 2
        numerator = -(a + half) * (a + b + half) if term % 2 else half * (b - half)
        step = numerator * x / ((a + term - 1) * (a + term))
        upper, lower = 1 + step / upper or 1e-300, 1 / (1 + step * lower or 1e-300)
        fraction *= upper * lower
        if term % 2 and abs(upper * lower - 1) < 1e-15:
            break
    log_beta = math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)
    return math.exp(a * math.log(x) + b * math.log(rest) - log_beta) / (a * fraction)
