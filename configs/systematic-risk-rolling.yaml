# Systematic risk through time. --html draws the portfolio's, with its interval.
#   factorcli systematic-risk --config configs/systematic-risk-rolling.yaml --out results/rolling-risk --html
command: systematic-risk
panel: ../data/sample/returns.csv
weights: ../data/sample/weights.csv

rank: 3
window: 60        # fit the factors to 60 months,
step: 12          # and move on by 12
max_missing: 0.5  # in each window, leave out assets that lack over half of it
