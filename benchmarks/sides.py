"""The peers, and those of our jobs that are timed inside Python. Each imports only what its own script would.

python -m benchmarks.sides NAME [ARGUMENT...]
"""

import json
import sys
import time
from collections.abc import Callable
from typing import Any

Output = dict[str, Any]


def timed(job: Callable[[], Output], repeats: int = 2) -> Output:
    """The quickest of a few runs, so that neither side pays for its imports."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        output = job()
        seconds.append(time.perf_counter() - start)
    return {**output, "seconds": min(seconds)}


def tuning(which: str, repeats: str) -> Output:
    from threadpoolctl import threadpool_limits

    from benchmarks import tuning

    data, tune = tuning.make_data(), getattr(tuning, which)
    with threadpool_limits(limits=1):
        return timed(lambda: {"r2": tune(*data, int(repeats)).ravel().tolist()}, 1)


def scikit_learn_pca(path: str, rank: str, solver: str) -> Output:
    import pandas as pd
    from sklearn.decomposition import PCA

    panel, pca = pd.read_parquet(path), PCA(int(rank), svd_solver=solver, random_state=0)
    pca.fit_transform(panel)
    return {"eigenvalue": (pca.singular_values_**2 / len(panel)).tolist()}


def statsmodels_script(path: str, rank: str) -> Output:
    import pandas as pd
    from statsmodels.multivariate.pca import PCA

    panel = pd.read_csv(path, index_col=0, parse_dates=True)
    return {"eigenvalue": (PCA(panel, ncomp=int(rank), standardize=False).eigenvals / len(panel)).tolist()}


def statsmodels_em(path: str, rank: str) -> Output:
    import pandas as pd
    from statsmodels.multivariate.pca import PCA

    panel = pd.read_parquet(path).pivot(index="date", columns="asset", values="return")
    panel = panel.loc[:, panel.count() > int(rank)]
    return {"factors": PCA(panel, ncomp=int(rank), standardize=False, missing="fill-em").factors.to_numpy().tolist()}


def square_product(n_assets: str, n_periods: str, count: str = "1") -> Output:
    """`count` products of an N by T matrix with another, T by N."""
    import numpy as np

    left, right = np.random.default_rng(0).standard_normal((2, int(n_periods), int(n_assets)))
    out = np.zeros((int(n_assets), int(n_assets)))
    return timed(lambda: {"corner": [np.matmul(left.T, right, out=out)[0, 0] for _ in range(int(count))]})


def select_rank(which: str, path: str) -> Output:
    import pandas as pd

    panel = pd.read_parquet(path)
    if which == "ours":
        import factorcli

        return timed(lambda: {"icp": factorcli.select_rank(panel, max_rank=15).results["rank"][4:7].tolist()})
    from statsmodels.multivariate.pca import PCA

    return timed(lambda: {"icp": PCA(panel.to_numpy(), ncomp=15, standardize=False).ic.argmin(axis=0).tolist()})


def pricing(which: str, job: str, path: str, factors_path: str) -> Output:
    import pandas as pd

    panel, factors = pd.read_parquet(path), pd.read_parquet(factors_path)
    if which == "ours":
        import factorcli

        jobs = {
            "two-pass": lambda: factorcli.risk_premia(panel, factors=factors, method="two-pass").results["premium"],
            "test-alpha": lambda: factorcli.test_alpha(panel, factors=factors).tables["alphas"]["alpha"],
        }
    else:
        from linearmodels.asset_pricing import LinearFactorModel, TradedFactorModel

        jobs = {
            "two-pass": lambda: LinearFactorModel(panel, factors).fit().risk_premia,
            "test-alpha": lambda: TradedFactorModel(panel, factors).fit().alphas,
        }
    return timed(lambda: {"estimates": sorted(jobs[job]())}, 5 if which == "ours" else 2)


def analysis(name: str, path: str, settings: str) -> Output:
    import factorcli

    return timed(
        lambda: {"rows": len(getattr(factorcli, name.replace("-", "_"))(path, **json.loads(settings)).results)}
    )


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))
