"""test-factor, given a panel and a file of factors: a true one, a good proxy and pure noise."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from factorcli.core.latent.factor_test.specification import CANNOT_TELL
from factorcli.validation.calibration.cells import Analyse, calibration_cell, size_target
from factorcli.validation.calibration.dgp import DGP, pick, spread_dgps
from factorcli.validation.calibration.factor_test import LEAST_POWER, METHOD, candidate_factors
from factorcli.validation.study import Experiment

RANK, LENGTHS = 3, (60, 120)
MOST_SIZE = 0.10


def experiments(returns: pd.DataFrame, analyse: Analyse, significance: float) -> list[Experiment]:
    found = []
    for length in LENGTHS:
        if dgps := spread_dgps(returns.to_numpy(), list(map(str, returns.index)), RANK, length):
            cell = partial(calibration_cell, method=METHOD, inference="defaults", n_periods=length)
            size = size_target(significance, MOST_SIZE, least=0)
            cells = [
                cell("true", measure="size", design="the true third factor", target=size),
                cell("proxy", measure="power", design="R² of 0.8"),
                cell("noise", measure="power", design="pure noise", target=(LEAST_POWER, 1)),
                cell("cannot tell", measure="warned", design="the true third factor, cannot tell"),
            ]
            replicate = partial(verdicts, dgps, returns.index[:length], analyse, significance)
            found.append(Experiment(f"{METHOD} by default, T={length}", replicate, cells))
    return found


def verdicts(
    dgps: Sequence[DGP], dates: pd.Index, analyse: Analyse, significance: float, rng: np.random.Generator
) -> dict[str, float]:
    dgp = pick(dgps, rng)
    panel = pd.DataFrame(dgp.panel(rng, "shuffled"), dates).add_prefix("A")
    factors = pd.DataFrame(candidate_factors(dgp, rng), dates) * panel.to_numpy().std()
    answer = analyse(METHOD, panel=panel, factors=factors, units="decimal", significance=significance)
    results = answer.results.set_index("factor")
    rates = {str(name): float(reject) for name, reject in results["reject"].items()}
    return rates | {"cannot tell": float(results["verdict"]["true"] == CANNOT_TELL)}
