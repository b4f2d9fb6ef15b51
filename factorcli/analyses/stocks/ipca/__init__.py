"""`ipca`: latent factors whose loadings are linear in the stocks' characteristics."""

from factorcli.analyses.stocks.ipca import display, outputs
from factorcli.analyses.stocks.ipca.data import load_ipca_data
from factorcli.analyses.stocks.ipca.fits import chosen_ranks, fit_rank, warn_of_weak_factor
from factorcli.analyses.stocks.ipca.testing import run_tests
from factorcli.commands.ipca import Ipca
from factorcli.context import Context
from factorcli.reports.outcome import Outcome


def run(settings: Ipca, context: Context) -> Outcome:
    data = load_ipca_data(settings, context)
    fits = [fit_rank(data, rank, settings, context) for rank in chosen_ranks(data, settings, context)]
    warn_of_weak_factor(fits[-1], context)
    tests = run_tests(data, fits, settings, context)
    context.chose("adjust", settings.adjustment)
    by_rank = outputs.rank_table(data, fits, tests)
    results = outputs.results_table(data, fits[-1], tests, settings)
    stored = {"by_rank": by_rank, **outputs.stored_tables(data, fits[-1], tests)}
    summary = {**data.summary(), **by_rank.to_dict("records")[-1]}
    return Outcome(
        summary=summary,
        results=results,
        finding=display.finding(data, by_rank, results, settings),
        tables=stored,
        charts=display.charts(data, fits),
    )
