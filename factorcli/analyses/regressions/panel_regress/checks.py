"""What can make a panel regression's figures misleading, and the warnings for it."""

import numpy as np

from factorcli.analyses.regressions.inference import DOMINANT_SHARE, UNEVEN_SCALES, warn_of_few_clusters
from factorcli.analyses.regressions.panel_regress.data import PanelData
from factorcli.analyses.regressions.panel_regress.fits import MethodFit
from factorcli.commands.panel_regress import NUCLEAR, PanelRegress
from factorcli.context import Context
from factorcli.core.arrays import Floats
from factorcli.core.latent.rank import EDGE_POINTS, edge_rank, eigenvalues_of
from factorcli.core.regression.augmented import usual_max_rank
from factorcli.core.regression.low_rank import low_rank
from factorcli.core.regression.persistence import noise_persistence, whiten
from factorcli.core.regression.slopes import norms
from factorcli.core.regression.sweep import Nuisance, additive, remove
from factorcli.core.stats.tolerances import ROUNDING_LENGTH
from factorcli.english import counted, some

WIPED_OUT_REMEDY = "Lower --rank, or use --method bai (which takes no factors from the regressors) or ols."

# These thresholds are rules of thumb, which trade false alarms against missed problems.
NEARLY_WIPED_OUT = 0.001
"""Warn if the factors leave less than this share of a regressor's variation."""
LOW_RANK_WIPED_OUT = 0.05
"""A low-rank regressor with less than this share left has no coefficient: what is left is the factors' own error."""
PERSISTENT = 0.4
"""From this autocorrelation of the errors, Bai's estimator may mistake them for a factor."""
MOST_PARAMETER_SHARE = {"published": 0.25, "robust": 0.5}
"""Standard errors are too small once the number of parameters exceeds this share of the observations."""


def variation_left(fit: MethodFit, plain: MethodFit) -> Floats:
    """The share of each regressor's variation, after the additive effects, that the factors leave."""
    before, after = (norms(item.slopes.swept.variables)[1:] for item in (plain, fit))
    return np.where(plain.slopes.wiped_out, 0, after / np.where(before > 0, before, 1)) ** 2


def explain_terms(
    fit: MethodFit, plain: MethodFit, data: PanelData, settings: PanelRegress, context: Context
) -> list[str | None]:
    """For each regressor, the reason why it has no coefficient, or None."""
    names = np.array(settings.regressor)
    left = variation_left(fit, plain)
    kept = fit.slopes.kept
    rank = max(fit.rank, fit.loading_rank)
    mimicked = low_rank(data.variables[1:], data.observed, rank) if rank else np.zeros_like(kept)
    by_effects = plain.slopes.wiped_out
    by_factors = (fit.slopes.wiped_out | (mimicked & (left < LOW_RANK_WIPED_OUT))) & ~by_effects
    collinear = ~kept & ~by_effects & ~by_factors
    usable = kept & ~by_effects & ~by_factors
    effects = "the intercept" if settings.effects == "none" else f"the {settings.effects} effects"
    for code, which, message in (
        ("regressor_wiped_out", by_effects, f"Nothing is left of {{}} after {effects}, so it has no coefficient."),
        (
            "regressor_wiped_out",
            by_factors,
            f"The factors of {fit.method} absorb {{}}, so it has no coefficient. {WIPED_OUT_REMEDY}",
        ),
        (
            "collinear_regressors",
            collinear,
            "Left out {}: a combination of the earlier regressors and the effects or factors. The other coefficients "
            "include its effect. Reorder --regressor to leave out another.",
        ),
        (
            "low_rank_regressor",
            usable & mimicked,
            "A few factors describe {} closely, as they do a variable that is fixed within units or periods, or a "
            "policy that starts and stays. Latent factors can mimic it, so its estimate is fragile. Compare several "
            "values of --rank with --method bai.",
        ),
        (
            "little_variation_left",
            usable & ~mimicked & (left < NEARLY_WIPED_OUT),
            f"The factors of {fit.method} leave under {NEARLY_WIPED_OUT:.1%} of the variation of {{}}, so small errors "
            "in them can move its coefficient a long way. Compare other values of --rank.",
        ),
    ):
        if which.any():
            context.warn(code, message.format(some(names[which])))
    reasons = [f"wiped out by {effects}", "wiped out by the factors", "collinear with earlier regressors"]
    return [str(reason) or None for reason in np.select([by_effects, by_factors, collinear], reasons, "")]


def warn_of_fit(fit: MethodFit, data: PanelData, settings: PanelRegress, context: Context) -> None:
    if not fit.spaces.converged:
        context.warn(
            "not_converged",
            f"The iteration of {fit.method} did not converge with {fit.rank} factors, and its figures are those of the "
            "last step. Lower --rank, add --effects, or balance the panel with --missing drop-periods.",
        )
    if fit.n_minima > 1:
        context.warn(
            "several_minima",
            f"The sum of squares of bai has at least {fit.n_minima} minima. The lowest found is shown. Too few factors "
            "often cause this: compare a higher --rank.",
        )
    spent = 1 - fit.slopes.residual_df / fit.slopes.swept.n_observed
    if fit.has_factors and spent > MOST_PARAMETER_SHARE[settings.inference]:
        remedy = "Use --inference robust" if settings.inference == "published" else "Compare a lower --rank"
        context.warn(
            "many_parameters",
            f"The {fit.method} estimator spends {spent:.0%} of the observations on factors, effects and slopes, so its "
            f"standard errors are likely too small. {remedy}.",
        )
    if fit.method == "bai" and fit.has_factors:
        _warn_of_persistence(fit, data, context)
    if fit.method in NUCLEAR:
        context.warn(
            "nuclear_bias",
            "The nuclear-norm threshold misses factors in a small panel: in Beyhum and Gautier's design at 50 units by "
            "50 periods, its 95% intervals cover under 40%. Compare --method augmented or bai.",
        )
    if fit.method == "factor" and fit.has_factors:
        context.warn(
            "factor_only_bias",
            "The factor-only estimator is biased unless units far outnumber periods: in Beyhum and Gautier's design "
            "its 95% intervals cover 75 to 80%. Prefer augmented or bai.",
        )
    elif fit.has_factors and (remaining := _remaining_factors(fit, data, settings)):
        context.warn(
            "factors_remain",
            f"The {fit.method} estimator leaves at least {counted(remaining, 'factor')} in the data. One that moves "
            "both the outcome and a regressor biases the estimates. Compare "
            f"--rank {max(fit.rank, fit.loading_rank) + remaining}.",
        )


def _warn_of_persistence(fit: MethodFit, data: PanelData, context: Context) -> None:
    if (rho := noise_persistence(fit.slopes.residuals[None], data.observed, 1)) >= PERSISTENT:
        context.warn(
            "persistent_errors",
            f"The errors of bai have an autocorrelation of {rho:.2f}. Least squares can then mistake them for a weak "
            "factor, which biases the slopes. Compare --method augmented, whose default allows for that.",
        )


def warn_of_clusters(fit: MethodFit, data: PanelData, context: Context) -> None:
    slopes = fit.slopes
    warn_of_few_clusters(slopes.swept.n_clusters, context)
    weights = np.sum(np.tensordot(slopes.inverse, slopes.swept.variables[1:][slopes.kept], 1) ** 2, axis=1)
    for name, by_unit in zip(np.array(data.names[1:])[slopes.kept], weights, strict=True):
        if by_unit.max() > DOMINANT_SHARE * by_unit.sum():
            context.warn(
                "dominant_unit",
                f"Unit {data.panel.columns[by_unit.argmax()]} carries most of the variation of {name}, so its "
                "clustered standard error is too small. Compare --inference published.",
            )


def _remaining_factors(fit: MethodFit, data: PanelData, settings: PanelRegress) -> int:
    """The number of factors that Onatski's (2010) estimator finds in the residuals.

    For the augmented estimator it also looks in the projected variables, since biased slopes can hide a factor from
    the residuals.
    """
    slopes = fit.slopes
    if np.linalg.norm(slopes.residuals) <= ROUNDING_LENGTH * np.linalg.norm(data.variables[0]):
        return 0
    noises = [slopes.residuals]
    if fit.method == "augmented":
        projected = slopes.swept.variables[np.append(True, slopes.kept)]
        noises.append(np.hstack(list(projected / norms(projected)[:, None, None])))
    counts = [0]
    if rho := fit.spaces.persistence:
        # Whitening moves the directions that were projected out, so remove them again or they would count as factors.
        removed = whiten(additive(settings.effects, *data.observed.shape).plus(fit.spaces.factors).factors, rho)
        noises = [remove(whiten(noise, rho), Nuisance(removed, np.empty((noise.shape[1], 0)))) for noise in noises]
    for eigenvalues in map(eigenvalues_of, noises):
        if (limit := min(usual_max_rank(*data.observed.shape), len(eigenvalues) - EDGE_POINTS)) > 0:
            counts.append(edge_rank(eigenvalues, limit) or 0)
    return max(counts)


def warn_of_sample(
    fits: list[MethodFit], plain: MethodFit, data: PanelData, settings: PanelRegress, context: Context
) -> None:
    with_factors = {fit.method for fit in fits if fit.has_factors}
    if with_factors and not data.observed.all():
        context.warn(
            "unbalanced_panel",
            f"{np.count_nonzero(~data.observed)} of {data.observed.size} observations are missing. Slopes and errors "
            "use the observed ones only, and assume that gaps are unrelated to the errors. The theory is for balanced "
            "panels: compare --missing drop-assets or drop-periods.",
        )
    used = np.append(True, ~plain.slopes.wiped_out)
    sizes = norms(data.variables if settings.effects == "none" else plain.slopes.swept.variables)[used]
    names = np.array(data.names)[used]
    if with_factors - {"bai", *NUCLEAR} and not settings.standardize and sizes.max() > UNEVEN_SCALES * sizes.min():
        context.warn(
            "uneven_scales",
            f"{names[sizes.argmax()]} is {sizes.max() / sizes.min():,.0f} times the size of {names[sizes.argmin()]}, "
            "so the factors that the variables share are estimated from the larger one. --standardize weighs them "
            "equally, and leaves the coefficients on their own scale.",
        )


def warn_of_unused(settings: PanelRegress, context: Context) -> None:
    methods = set(settings.methods)
    automatic = settings.takes_rank and bool(settings.rank_words)
    unused = {
        "--rank": not settings.takes_rank and settings.rank not in ("auto", "ed", 0),
        "--loading-rank": "augmented" not in methods and settings.loading_rank is not None,
        "--max-rank": not automatic and settings.max_rank is not None,
        "--persistence": not methods & {"augmented", "factor"} and settings.persistence is not None,
        "--standardize": not methods & {"augmented", "factor"} and settings.standardize,
    }
    if flags := [flag for flag, is_unused in unused.items() if is_unused]:
        context.warn(
            "option_ignored", f"{', '.join(flags)} was ignored: it changes nothing with these methods and ranks."
        )
