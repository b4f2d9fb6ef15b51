"""Latent factors and loadings, with what else was asked for."""

from factorcli.analyses.latent.estimate.dynamics import dynamics_part
from factorcli.analyses.latent.estimate.fitted import fitted_outcome
from factorcli.analyses.latent.estimate.intervals import intervals_part, no_intervals_part
from factorcli.analyses.latent.estimate.parts import extended
from factorcli.analyses.latent.estimate.saved import (
    common_part,
    covariance_part,
    require_covariance_memory,
    residuals_part,
)
from factorcli.analyses.latent.fit import fit_latent
from factorcli.commands.estimate import Estimate
from factorcli.context import Context
from factorcli.inputs.panels.sample import load_sample
from factorcli.reports.outcome import Outcome
from factorcli.settings.declare import flag_name

SAVED = {"covariance": covariance_part, "common": common_part, "residuals": residuals_part, "dynamics": dynamics_part}


def run(settings: Estimate, context: Context) -> Outcome:
    _warn_of_unused(settings, context)
    panel = load_sample(settings, context).panel
    if "covariance" in settings.save:
        require_covariance_memory(panel, settings)
    latent = fit_latent(panel, settings, context, overwrite=context.cache is None)
    makers = [intervals_part if settings.intervals else no_intervals_part]
    makers += [make for name, make in SAVED.items() if name in settings.save]
    if settings.direction_sets:
        from factorcli.analyses.latent.estimate.directions import directions_part  # scipy.sparse is slow to import

        makers.append(directions_part)
    outcome = fitted_outcome(latent, settings)
    for make in makers:
        outcome = extended(outcome, make(latent, settings, context))
    return outcome


def _warn_of_unused(settings: Estimate, context: Context) -> None:
    covariance, published = "covariance" in settings.save, settings.intervals and settings.inference == "published"
    uses = {
        "threshold": (
            covariance or published,
            "--save covariance and published intervals (robust ones always use the hard rule)",
        ),
        "threshold_constant": (covariance or settings.intervals, "--save covariance and intervals"),
        "inference": (settings.intervals, "intervals"),
        "significance": (
            settings.intervals or settings.direction_sets or "dynamics" in settings.save,
            "intervals, --direction-sets and --save dynamics",
        ),
        "seed": (settings.direction_sets, "--direction-sets"),
    }
    for name, (used, users) in uses.items():
        if not used and getattr(settings, name) != settings.options[name].default:
            context.warn("option_ignored", f"{flag_name(name)} changes nothing in this run. It is for {users}.")
