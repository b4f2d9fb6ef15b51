# A paper's first table: the factors' means with t-ratios, volatilities, Sharpe ratios, drawdowns and correlations.
command: describe
panel: ../data/sample/factors.csv
exclude: [NOISE]   # names may be patterns, such as "N*"

lags: auto         # each series chooses its own Newey-West lags; 0 gives the plain t-ratio
