"""`describe`: each series' mean, risk and shape over its own periods, and their correlations."""

from factorcli.analyses.common.summary import sample_summary
from factorcli.analyses.pricing.describe import data, display
from factorcli.analyses.pricing.describe.outputs import correlation_table, series_table
from factorcli.commands.describe import Describe
from factorcli.context import Context
from factorcli.reports.outcome import Outcome


def run(settings: Describe, context: Context) -> Outcome:
    panel = data.load(settings, context)
    results = series_table(panel, settings, context)
    correlations = correlation_table(panel, context)
    tables = {} if correlations is None else {"correlations": correlations}
    summary = {**sample_summary(panel), "n_significant": int((results["p_adjusted"] < settings.significance).sum())}
    finding = display.finding(results, panel, settings, context)
    return Outcome(summary, results, finding, tables, charts=display.charts(results, panel, settings))
