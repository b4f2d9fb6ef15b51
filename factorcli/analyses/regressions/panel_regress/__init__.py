"""Panel regression when latent factors move both the outcome and the regressors."""

from typing import Any

from factorcli.analyses.regressions.panel_regress import checks, display
from factorcli.analyses.regressions.panel_regress.data import PanelData, load_panel_data
from factorcli.analyses.regressions.panel_regress.fits import MethodFit, fit_additive, fit_methods
from factorcli.analyses.regressions.panel_regress.outputs import basis_tables, results_table
from factorcli.commands.panel_regress import PanelRegress
from factorcli.context import Context
from factorcli.reports.outcome import Outcome


def run(settings: PanelRegress, context: Context) -> Outcome:
    checks.warn_of_unused(settings, context)
    data = load_panel_data(settings, context)
    plain = fit_additive(data, settings)
    fits = fit_methods(data, plain, settings, context)
    results = results_table(fits, plain, data, settings, context)
    checks.warn_of_sample(fits, plain, data, settings, context)
    return Outcome(
        summary=_summary(fits, data, settings),
        results=results,
        finding=display.finding(results, data, settings),
        tables=basis_tables(fits, data),
        charts=[display.chart(results, settings)],
    )


def _summary(fits: list[MethodFit], data: PanelData, settings: PanelRegress) -> dict[str, Any]:
    leading = next((fit for fit in fits if fit.method != "ols"), fits[0])
    return {
        "n_assets": data.panel.n_assets,
        "n_periods": data.panel.n_periods,
        "n_observations": int(data.observed.sum()),
        "balanced": bool(data.observed.all()),
        "start": data.panel.labels[0],
        "end": data.panel.labels[-1],
        "rank": leading.rank,
        "loading_rank": leading.loading_rank,
        "standard_errors": "clustered" if settings.inference == "robust" else "classical",
    }
