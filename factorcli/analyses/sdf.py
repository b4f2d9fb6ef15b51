"""`sdf`: latent-factor SDFs, their Sharpe ratios by rank, and the diagnosis of observed models."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from factorcli.analyses.pricing import sdf_display
from factorcli.analyses.pricing.sample import SplitSample, chosen_lags, load_test_assets, split_sample
from factorcli.analyses.pricing.sdf_fits import Candidate, LatentSdfs, latent_sdfs, observed_sdf
from factorcli.analyses.pricing.tuning import warn_of_ignored
from factorcli.commands.sdf import Sdf
from factorcli.context import Context
from factorcli.core.pricing.sharpe import Diagnosis, compare_sharpe_ratios, sharpe_ratios, spanning_test
from factorcli.errors import MethodError
from factorcli.reports.outcome import Outcome
from factorcli.settings.pricing import PENALISED, SDF_METHODS, Model

Row = dict[str, Any]

NO_MODEL = Model("", ())
COMPARISON = ("difference", "se", "p_value", "p_adjusted", "alpha_t_stat", "alpha_p_adjusted")


@dataclass
class Contest:
    """One observed model, and the latent SDFs that are set against it."""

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


def run(settings: Sdf, context: Context) -> Outcome:
    warn_of_ignored(settings, context)
    names = [factor for model in settings.model for factor in model.factors] or settings.factor
    panel, factors = load_test_assets(settings, names, context)
    sample = split_sample(panel, factors, settings, context)
    models = settings.model or [Model("observed", factors.columns) if factors.columns else NO_MODEL]
    if not settings.model:
        context.chose("factor", factors.columns)
    lags = chosen_lags(settings, sample.n_held_out, context) if sample.n_held_out else 0
    contests = _contests(models, sample, settings, context)
    judged = [_judge(contest, sample, lags, settings) for contest in contests]
    rows, verdicts = [row for own, _ in judged for row in own], [row for _, own in judged for row in own]
    results = _results(rows, settings)
    diagnoses = {row["benchmark"]: row["diagnosis"] for row in verdicts if row["model"] == verdicts[0]["model"]}
    tables = _tables(contests, sample) | ({"diagnoses": pd.DataFrame(verdicts)} if verdicts else {})
    charts = [sdf_display.chart(results, sample)]
    return Outcome(
        summary={**sample.summary(), "method": settings.method, **_verdict(diagnoses)},
        results=results,
        finding=sdf_display.finding(results, diagnoses, sample, settings),
        tables=tables,
        views=list(sdf_display.views(results, diagnoses, sample, settings)),
        charts=[chart for chart in charts if chart.plots],
    )


def _contests(models: Sequence[Model], sample: SplitSample, settings: Sdf, context: Context) -> list[Contest]:
    contests = [Contest(model, observed_sdf(model, sample) if model.factors else None) for model in models]
    for method in SDF_METHODS if settings.method == "all" else (settings.method,):
        for contest in contests:
            if method not in ("spca", "pls") and method in contests[0].latent:  # no model supervises it
                contest.latent[method] = contests[0].latent[method]
                continue
            try:
                contest.latent[method] = latent_sdfs(method, contest.model, sample, settings, context)
            except MethodError as error:
                if settings.method != "all":
                    raise
                contest.failures[method] = str(error)
                context.warn("method_failed", f"{method} is left out. {error}")
    if not any(contest.latent for contest in contests):
        raise MethodError(f"None of the methods can be computed. {contests[0].failures['spca']}")
    return contests


def _judge(contest: Contest, sample: SplitSample, lags: int, settings: Sdf) -> tuple[list[Row], list[Row]]:
    """The contest's rows of results, and a diagnosis for each method."""
    observed, rows, verdicts = contest.observed, list[Row](), list[Row]()
    if observed is not None:
        rows.append(_row(observed, contest, sample, "the observed model is the benchmark, and is not tuned"))
    why = "no periods are held out" if observed and not sample.n_held_out else "there is no model to compare with"
    for method, sdfs in contest.latent.items():
        own = [_row(candidate, contest, sample, why) for candidate in sdfs.candidates]
        if observed is not None and np.isfinite([row["sharpe_out"] for row in own]).all():
            figures, diagnosis = _compare(sdfs.candidates, observed, sample, lags, settings)
            own = [{**row, **extra, "reason": None} for row, extra in zip(own, figures, strict=True)]
            verdicts.append({"benchmark": contest.benchmark, "model": method, "diagnosis": diagnosis})
        rows += own
    rows += [
        {"model": method, "benchmark": contest.benchmark, "reason": why} for method, why in contest.failures.items()
    ]
    return rows, verdicts


def _compare(
    candidates: Sequence[Candidate], observed: Candidate, sample: SplitSample, lags: int, settings: Sdf
) -> tuple[list[Row], Diagnosis]:
    """Set one method's SDFs against the observed model, on the periods held out."""
    held_out = slice(sample.n_training, None)
    earned = np.column_stack([candidate.returns[held_out] for candidate in candidates])
    try:
        spanning = spanning_test(earned, sample.market(observed.positions).targets[held_out], lags, settings.seed)
    except MethodError:
        raise MethodError(
            f"The factors of the model '{observed.model}' do not vary independently in the {sample.n_held_out} periods "
            "held out. Hold out more with --holdout, or name fewer factors."
        ) from None
    test = compare_sharpe_ratios(earned, observed.returns[held_out], lags, settings.seed)
    columns = (test.differences, test.se, test.p_values, test.p_adjusted, spanning.t_stats, spanning.p_adjusted)
    figures = [dict(zip(COMPARISON, row, strict=True)) for row in zip(*columns, strict=True)]
    return figures, test.diagnosis(settings.significance, spanning if settings.inference == "robust" else None)


def _row(candidate: Candidate, contest: Contest, sample: SplitSample, reason: str) -> Row:
    training, held_out = np.split(candidate.returns[:, None], [sample.n_training])
    return {
        "model": candidate.model,
        "benchmark": contest.benchmark,
        **candidate.parameters,
        "chosen": candidate.chosen,
        "sharpe_in": sharpe_ratios(training)[0],
        "sharpe_out": sharpe_ratios(held_out)[0] if sample.n_held_out else np.nan,
        "reason": reason if candidate.weights.any() else "the SDF holds no asset at this penalty",
    }


def _results(rows: list[Row], settings: Sdf) -> pd.DataFrame:
    tuned = ["rank", "select", *["penalty"] * (settings.method in (*PENALISED, "all"))]
    for row in rows:
        if absent := [name for name in tuned if pd.isna(row.get(name)) and row["model"] in SDF_METHODS]:
            row["reason"] = row["reason"] or f"{row['model']} has no {absent[0]}"
    figures = ["sharpe_in", "sharpe_out", *COMPARISON]
    frame = pd.DataFrame(rows).reindex(columns=["model", "benchmark", *tuned, "chosen", *figures, "reason"])
    return frame.astype({"rank": "Int64", "select": "Int64", "chosen": "boolean", **dict.fromkeys(figures, float)})


def _verdict(diagnoses: dict[str, str]) -> dict[str, Any]:
    found = set(diagnoses.values())
    if not found:
        reason = "a diagnosis needs an observed model, periods held out, and an SDF that holds assets"
        return {"diagnosis": None, "diagnoses": {}, "reason": reason}
    return {"diagnosis": found.pop() if len(found) == 1 else "mixed", "diagnoses": diagnoses}


def _tables(contests: Sequence[Contest], sample: SplitSample) -> dict[str, pd.DataFrame]:
    def keyed() -> Iterator[tuple[dict[str, Any], Candidate]]:
        for contest in contests:
            for candidate in contest.candidates:
                rank = candidate.parameters["rank"] or np.nan
                yield {"model": candidate.model, "benchmark": contest.benchmark, "rank": rank}, candidate

    periods = {"date": sample.panel.labels, "sample": sample.parts}
    pieces: dict[str, list[pd.DataFrame]] = {"weights": [], "sdf": [], "tuning": []}
    for keys, candidate in keyed():
        series = 1 - candidate.returns + candidate.returns[: sample.n_training].mean()
        pieces["weights"].append(pd.DataFrame({**keys, "asset": candidate.positions, "weight": candidate.weights}))
        pieces["sdf"].append(pd.DataFrame({**keys, **periods, "sdf": series, "portfolio_return": candidate.returns}))
    for contest in contests:
        for method, sdfs in contest.latent.items():
            if sdfs.tuning is not None:
                pieces["tuning"].append(pd.DataFrame({"model": method, "benchmark": contest.benchmark, **sdfs.tuning}))
    return {
        name: pd.concat(frames, ignore_index=True).astype({"rank": "Int64"})
        for name, frames in pieces.items()
        if frames
    }
