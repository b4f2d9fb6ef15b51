# Which covariance would have served best, and did its forecasts hold?
#   factorcli portfolio-risk --config configs/portfolio-risk-backtest.yaml --out results/risk-backtest --html
command: portfolio-risk
panel: ../data/sample/returns.csv
weights: ../data/sample/weights.csv  # the portfolio whose value at risk is tested

backtest: true
method: all
window: 60        # estimate from 60 months,
step: 12          # and hold the weights for 12
long_only: false  # true forbids short positions in the minimum-variance portfolios
