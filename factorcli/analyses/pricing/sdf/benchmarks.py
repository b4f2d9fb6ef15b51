"""Compare latent SDFs with each observed model, out of sample."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from factorcli.analyses.common.holdout import SplitSample
from factorcli.analyses.pricing.grid_boundary import Boundary, warn_if_better
from factorcli.analyses.pricing.sdf.fits import Candidate, LatentSdfs, latent_sdfs, observed_sdf
from factorcli.commands.sdf import Sdf
from factorcli.context import Context
from factorcli.core.arrays import Floats
from factorcli.core.pricing.sdf.estimators import build_portfolios
from factorcli.core.pricing.sdf.sharpe import Diagnosis, compare_sharpe_ratios, sharpe_ratios, spanning_test
from factorcli.core.stats.multiple_testing import lone_test_level
from factorcli.core.stats.ols import demean
from factorcli.core.stats.power import detectable_effect
from factorcli.errors import MethodError
from factorcli.inputs.tables.panel import Panel
from factorcli.settings.pricing import SUPERVISED, Model

Row = dict[str, Any]
COMPARISON = ("difference", "se", "p_value", "p_adjusted", "alpha_t_stat", "alpha_p_adjusted", "detectable")


@dataclass
class BenchmarkedSdfs:
    """One observed model, and the latent SDFs that are compared with it."""

    model: Model
    observed: Candidate | None
    latent: dict[str, LatentSdfs] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)

    @property
    def benchmark(self) -> str | None:
        return self.model.name or None

    @property
    def candidates(self) -> list[Candidate]:
        latent = [candidate for sdfs in self.latent.values() for candidate in sdfs.candidates]
        return [self.observed, *latent] if self.observed else latent


def fit_benchmarks(
    models: Sequence[Model], sample: SplitSample, settings: Sdf, context: Context
) -> list[BenchmarkedSdfs]:
    groups = [BenchmarkedSdfs(model, observed_sdf(model, sample) if model.factors else None) for model in models]
    for method in settings.methods:
        for group in groups:
            if method not in SUPERVISED and method in groups[0].latent:
                group.latent[method] = groups[0].latent[method]
                continue
            try:
                group.latent[method] = latent_sdfs(method, group.model, sample, settings, context)
            except MethodError as error:
                if settings.has_one_method:
                    raise
                group.failures[method] = str(error)
                context.warn("method_failed", f"{method} is left out. {error}")
    if not any(group.latent for group in groups):
        raise MethodError(f"None of the methods can be computed. {groups[0].failures[settings.methods[0]]}")
    return groups


def held_out_scores(groups: Sequence[BenchmarkedSdfs]) -> Floats:
    """The demeaned held-out returns of every SDF's portfolio, from which the lags are chosen."""
    returns = [candidate.held_out for group in groups for candidate in group.candidates]
    return demean(np.column_stack(returns))


def warn_of_boundaries(group: BenchmarkedSdfs, sample: SplitSample, lags: int, settings: Sdf, context: Context) -> None:
    training = sample.split(sample.market(group.model.factors))[0]
    for method, sdfs in group.latent.items():
        whom = group.model.name if len(settings.model) > 1 and method in SUPERVISED else ""
        for boundary in sdfs.boundaries:
            if change := _change_beyond(boundary, sdfs.candidates, group, sample, lags, settings):
                warn_if_better(boundary, change, whom, training, settings, context)


def _change_beyond(
    boundary: Boundary,
    candidates: Sequence[Candidate],
    group: BenchmarkedSdfs,
    sample: SplitSample,
    lags: int,
    settings: Sdf,
) -> str | None:
    """Describe any change past the grid's end: a new diagnosis, or a Sharpe ratio a standard error away."""
    market = sample.market(group.model.factors)
    training = sample.split(market)[0]
    here = next((one for one in candidates if one.chosen), None)
    if here is None:
        return None
    try:
        weights = build_portfolios(boundary.search.estimator, training.returns, training.targets, boundary.beyond).sdf
    except MethodError:  # the lasso has no solution there
        return None
    in_sample, held_out = np.split(market.returns @ weights, [sample.n_training])
    there = replace(here, training=in_sample, held_out=held_out)
    returns = np.column_stack([one.held_out if sample.n_held_out else one.training for one in (here, there)])
    ratios = sharpe_ratios(returns)
    if group.observed and sample.n_held_out and np.isfinite(ratios).all():
        widened = [there if one is here else one for one in candidates]
        later = sample.factors.take(slice(sample.n_training, None))
        before, after = (_compare(own, group.observed, later, lags, settings)[1] for own in (candidates, widened))
        if before != after:
            return f"the diagnosis is {after}, not {before}"
    if abs(ratios[1] - ratios[0]) > 1 / np.sqrt(len(returns)):
        return f"the SDF's Sharpe ratio is {ratios[1]:.2g} a period, not {ratios[0]:.2g}"
    return None


def compare_with_benchmark(
    group: BenchmarkedSdfs, later: Panel, lags: int, settings: Sdf
) -> tuple[list[Row], list[Row]]:
    """The rows of results for one benchmark, and a diagnosis for each method. `later` is the factors out of sample."""
    observed = group.observed
    rows: list[Row] = []
    verdicts: list[Row] = []
    if observed is not None:
        rows.append(_row(observed, group, "the observed model is the benchmark, and is not tuned"))
    why = "no periods are held out" if observed and not later.n_periods else "there is no model to compare with"
    for method, sdfs in group.latent.items():
        own = [_row(candidate, group, why) for candidate in sdfs.candidates]
        if observed is not None and np.isfinite([row["sharpe_out"] for row in own]).all():
            figures, diagnosis = _compare(sdfs.candidates, observed, later, lags, settings)
            own = [{**row, **extra, "reason": None} for row, extra in zip(own, figures, strict=True)]
            verdicts.append({"benchmark": group.benchmark, "model": method, "diagnosis": diagnosis})
        rows += own
    rows += [{"model": method, "benchmark": group.benchmark, "reason": why} for method, why in group.failures.items()]
    return rows, verdicts


def _compare(
    candidates: Sequence[Candidate], observed: Candidate, later: Panel, lags: int, settings: Sdf
) -> tuple[list[Row], Diagnosis]:
    """Compare one method's SDFs with the observed model, on the periods held out."""
    returns = np.column_stack([candidate.held_out for candidate in candidates])
    try:
        spanning = spanning_test(
            returns, later.values[:, later.find(observed.positions, "--factor")], lags, settings.seed
        )
    except MethodError:
        raise MethodError(
            f"The factors of the model '{observed.model}' do not vary independently in the {later.n_periods} periods "
            f"held out. Hold out more with {'a shorter --window' if settings.window else '--holdout'}, or name "
            "fewer factors."
        ) from None
    test = compare_sharpe_ratios(returns, observed.held_out, lags, settings.seed)
    columns = (test.differences, test.se, test.p_values, test.p_adjusted, spanning.statistic, spanning.p_value)
    detectable = detectable_effect(test.se, lone_test_level(settings.significance, len(candidates), "holm"))
    figures = [dict(zip(COMPARISON, row, strict=True)) for row in zip(*columns, detectable, strict=True)]
    return figures, test.diagnosis(settings.significance, spanning if settings.inference == "robust" else None)


def _row(candidate: Candidate, group: BenchmarkedSdfs, reason: str) -> Row:
    return {
        "model": candidate.model,
        "benchmark": group.benchmark,
        **candidate.parameters,
        "chosen": candidate.chosen,
        "sharpe_in": sharpe_ratios(candidate.training[:, None])[0],
        "sharpe_out": sharpe_ratios(candidate.held_out[:, None])[0] if len(candidate.held_out) else np.nan,
        "reason": reason if candidate.weights.any() else "the SDF holds no asset at this penalty",
    }
