# Which named factors does the portfolio's risk come from, and what would it lose in a bad spell?
#   factorcli portfolio-risk --config configs/portfolio-risk-scenarios.yaml --out results/scenarios --html
command: portfolio-risk
panel: ../data/sample/returns.csv
weights: ../data/sample/weights.csv
factors: ../data/sample/factors.csv
factor: [Mkt-RF, SMB, HML, OIL]  # default: all but the risk-free rate

window: 120
stress: ["2010-08:2011-07", "2022-07:2022-09"]  # bought and held; a range may lie before the window
shock: [Mkt-RF=-10%, OIL=0.2]                   # each is a scenario of its own
