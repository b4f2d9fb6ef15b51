# A morning risk report: volatility, value at risk, and where they come from. Status 5 means that a limit is broken.
#   factorcli portfolio-risk --config configs/portfolio-risk.yaml --out results/portfolio-risk --html
command: portfolio-risk
panel: ../data/sample/returns.csv
weights: ../data/sample/weights.csv  # default: equal weights. `benchmark` takes such a file too
groups: ../data/sample/sectors.csv   # optional: contributions by sector

tail: [0.05, 0.025]      # the limit below is on the first
max_volatility: 0.06     # a decimal per period: 6% a month is 20.8% a year
max_value_at_risk: 0.10
