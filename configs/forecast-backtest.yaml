# Would each method have beaten an autoregression? In the sample, credit spreads lead output.
command: forecast
panel: ../data/sample/macro.csv
target: OUTPUT1
horizon: 3
cumulate: true
method: all
max_rank: 4
select: [5, 15, 48]
outliers: 10
backtest: true
window: 120  # rolling; add `expanding: true` to keep the first month
step: 6  # a forecast every six months; 1 uses every month
