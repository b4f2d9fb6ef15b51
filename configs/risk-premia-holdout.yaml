# How well can each factor be hedged out of sample? Portfolios are built on the first half and judged on the second.
command: risk-premia
panel: ../data/sample/returns.csv
factors: ../data/sample/factors.csv
risk_free: RF
non_traded: [LIQ, NOISE]

holdout: 0.5          # or the first date held out, such as 2014-01
rank: [2, 4, 6]       # with a holdout, each rank is reported, and only `select` is tuned
one_at_a_time: true   # each factor selects its own assets
draws: 3
