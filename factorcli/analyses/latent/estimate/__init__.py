"""`factorcli estimate`: latent factors and their loadings, with intervals and the optional tables."""

from functools import reduce

from factorcli.analyses.latent.estimate.data import load_observed_factors, load_returns
from factorcli.analyses.latent.estimate.dynamics import dynamics_part
from factorcli.analyses.latent.estimate.fitted import fitted_outcome
from factorcli.analyses.latent.estimate.interpretation import interpretation_part
from factorcli.analyses.latent.estimate.intervals import intervals_part, no_intervals_part
from factorcli.analyses.latent.estimate.parts import Part, extended
from factorcli.analyses.latent.estimate.saved import (
    common_part,
    covariance_part,
    require_covariance_memory,
    residuals_part,
)
from factorcli.analyses.latent.fit import Latent, fit_latent
from factorcli.commands.estimate import Estimate
from factorcli.context import Context
from factorcli.core.latent.rank import recommended
from factorcli.core.latent.strength import WEAK_BELOW
from factorcli.english import counted
from factorcli.inputs.samples.groups import load_groups
from factorcli.reports.outcome import Outcome
from factorcli.settings.declare import flag_name

SAVED = {"covariance": covariance_part, "common": common_part, "residuals": residuals_part, "dynamics": dynamics_part}


def run(settings: Estimate, context: Context) -> Outcome:
    _warn_of_unused(settings, context)
    panel = load_returns(settings, context)
    if "covariance" in settings.save:
        require_covariance_memory(panel, settings)
    latent = fit_latent(panel, settings, context, recommended, overwrite=context.cache is None)
    _warn_of_noise(latent, context)
    groups = None if settings.groups is None else load_groups(settings.groups, latent.panel, context)
    observed = load_observed_factors(latent.panel, settings, context)

    parts = [interpretation_part(latent, groups, observed), *_requested_parts(latent, settings, context)]
    return reduce(extended, parts, fitted_outcome(latent, settings))


def _requested_parts(latent: Latent, settings: Estimate, context: Context) -> list[Part]:
    """The intervals, the tables of --save, and the direction sets."""
    makers = [intervals_part if settings.intervals else no_intervals_part]
    makers += [make for name, make in SAVED.items() if name in settings.save]
    if settings.direction_sets:
        from factorcli.analyses.latent.estimate.directions import directions_part  # scipy.sparse is slow to import

        makers.append(directions_part)
    return [make(latent, settings, context) for make in makers]


def _warn_of_noise(latent: Latent, context: Context) -> None:
    """Intervals are valid for a weak factor, but not for a component of pure noise, which estimates nothing."""
    rank = latent.fit.rank
    ratio = latent.signal_to_noise[-1]
    if ratio >= WEAK_BELOW:
        return
    criteria = latent.ranks()
    if criteria.finds_none:
        found = "no factor"
        remedy = "Look at select-rank."
    elif rank > criteria.detectable:
        found = counted(criteria.detectable, "factor")
        remedy = "Use --rank auto, whose intervals allow for uncertainty about the rank."
    else:
        return
    context.warn(
        "weak_last_factor",
        f"F{rank} cannot be told from noise: its signal-to-noise ratio is {ratio:.2f}, and the criteria detect "
        f"{found}. Intervals for a component of noise mean nothing, and those of the earlier factors omit the "
        f"rotation that it causes. {remedy}",
    )


def _warn_of_unused(settings: Estimate, context: Context) -> None:
    covariance = "covariance" in settings.save
    published = settings.intervals and settings.inference == "published"
    uses = {
        "threshold": (
            covariance or published,
            "--save covariance and published intervals (robust ones always use the hard rule)",
        ),
        "threshold_constant": (covariance or settings.intervals, "--save covariance and intervals"),
        "inference": (settings.intervals or settings.rank == "auto", "intervals and --rank auto"),
        "wide_intervals": (settings.intervals and not published, "robust intervals"),
        "significance": (
            settings.intervals or settings.direction_sets or "dynamics" in settings.save,
            "intervals, --direction-sets and --save dynamics",
        ),
        "seed": (settings.direction_sets, "--direction-sets"),
    }
    for name, (used, purpose) in uses.items():
        if not used and settings.is_set(name):
            context.warn("option_ignored", f"{flag_name(name)} changes nothing in this run. It is for {purpose}.")
