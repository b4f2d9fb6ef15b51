"""`factorcli portfolio-risk`: how much may a portfolio lose next period, and how good have such forecasts been?"""

from factorcli.analyses.risk.portfolio_risk import backtest, charts, checks, display, outputs
from factorcli.analyses.risk.portfolio_risk.data import load_request
from factorcli.analyses.risk.portfolio_risk.latest import forecast_latest
from factorcli.analyses.risk.portfolio_risk.limits import with_limits
from factorcli.analyses.risk.portfolio_risk.out_of_sample import full_backtest, recent_backtest
from factorcli.analyses.risk.portfolio_risk.scenarios import with_scenarios
from factorcli.commands.portfolio_risk import PortfolioRisk
from factorcli.context import Context
from factorcli.reports.outcome import Outcome


def run(settings: PortfolioRisk, context: Context) -> Outcome:
    request = load_request(settings, context)
    latest = forecast_latest(request, context)
    out_of_sample = full_backtest(request, context) if settings.backtest else recent_backtest(request, context)
    found = outputs.forecast_results(request, latest, out_of_sample)
    checks.warn_of_forecast(request, latest, found, context)
    checks.warn_of_dated_holdings(request, out_of_sample, context)
    found = with_scenarios(found, request, latest.universe, context)
    found = with_limits(found, settings, context)
    if settings.backtest:
        checks.warn_of_backtest(request, latest, out_of_sample, context)
        found = backtest.with_backtest(found, request, out_of_sample)
    return Outcome(
        summary=found.summary,
        results=found.results,
        finding=display.finding(request, found, context.sample),
        tables={**found.tables, **found.saved},
        charts=charts.all_charts(request, found),
    )
