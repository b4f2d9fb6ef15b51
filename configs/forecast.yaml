# Output and employment growth over the next 1, 3 and 6 months, from 48 macroeconomic series.
command: forecast
panel: ../data/sample/macro.csv  # levels under a row of transform codes, as in FRED-MD
target: [OUTPUT1, JOBS1]
horizon: [1, 3, 6]
cumulate: true  # growth from now until the horizon, not in its last month alone
method: spca  # also: pca, pls, sw, factor-var, all
one_at_a_time: true  # false fits one set of factors for both targets
target_lags: auto  # by BIC, or a number
outliers: 10  # predictors this many interquartile ranges from their median become gaps
# rank and select are tuned on three consecutive folds. One value fixes either; a list is its grid.
