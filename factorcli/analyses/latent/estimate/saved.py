"""The large tables of `--save`, in the panel's own units and made a block of rows at a time."""

from functools import partial

import numpy as np

from factorcli.analyses.common.frames import matrix_table, streamed_table
from factorcli.analyses.latent.estimate.parts import Part
from factorcli.analyses.latent.fit import Latent
from factorcli.commands.estimate import FIRST_MEND_BELOW, MEND_BELOW, Estimate
from factorcli.context import Context
from factorcli.core.arrays import Floats
from factorcli.core.latent.fit import FactorFit
from factorcli.core.latent.noise_covariance import NoiseCovariance
from factorcli.inputs.samples.gaps import apply_gap_rule
from factorcli.inputs.tables.panel import Panel
from factorcli.parallel.memory import ALWAYS_FITS, require_memory

BYTES_PER_ENTRY = 16
"""The matrix, and the copy used to test that it is positive definite."""


def require_covariance_memory(panel: Panel, settings: Estimate) -> None:
    """Called before the fit. Assets that the gap rule will drop do not count."""
    if BYTES_PER_ENTRY * panel.n_assets**2 > ALWAYS_FITS:
        panel = apply_gap_rule(panel, settings, Context())
    require_memory(
        BYTES_PER_ENTRY * panel.n_assets**2 + 2 * panel.values.nbytes,
        f"--save covariance for {panel.n_assets:,} assets",
        "Use fewer assets, or build it from the tables 'loadings' and 'assets'.",
    )


def covariance_part(latent: Latent, settings: Estimate, context: Context) -> Part:
    from factorcli.core.latent.covariance import factor_covariance  # scipy.linalg is slow to import

    bound = settings.mend_below or (FIRST_MEND_BELOW if settings.inference == "published" else MEND_BELOW)
    context.chose("mend_below", bound)
    found = factor_covariance(NoiseCovariance(latent.fit, settings.threshold, settings.threshold_constant), bound)
    if found.shrinkage:
        fault = "not positive definite" if bound == FIRST_MEND_BELOW else "nearly singular or not positive definite"
        context.warn(
            "covariance_shrunk",
            f"The thresholded noise covariance was {fault}, so its correlations were shrunk by "
            f"{found.shrinkage:.1%}. A larger --threshold-constant, with the soft rule, avoids that.",
        )
    assets = latent.panel.columns
    tables = {
        "covariance": streamed_table("asset", assets, assets, found.rows),
        "noise_covariance": matrix_table(assets, found.noise),
    }
    return Part(tables, {"covariance_shrinkage": found.shrinkage})


def common_part(latent: Latent, settings: Estimate, context: Context) -> Part:
    """The denoised panel: each asset's mean plus its common component, in the gaps too."""
    common = partial(_common, latent.fit)
    return Part({"common": streamed_table("date", latent.panel.labels, latent.panel.columns, common)})


def residuals_part(latent: Latent, settings: Estimate, context: Context) -> Part:
    residuals = partial(_residuals, latent.fit)
    return Part({"residuals": streamed_table("date", latent.panel.labels, latent.panel.columns, residuals)})


def _common(fit: FactorFit, rows: slice) -> Floats:
    return fit.means + fit.scales * (fit.factors[rows] @ fit.loadings.T)


def _residuals(fit: FactorFit, rows: slice) -> Floats:
    values = fit.scales * (fit.centred(periods=rows) - fit.factors[rows] @ fit.loadings.T)
    return values if fit.non_missing is None else np.where(fit.non_missing[rows], values, np.nan)
