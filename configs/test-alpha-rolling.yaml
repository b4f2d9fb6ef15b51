# Five-year alphas and betas, once a year. They are in the table `rolling`.
command: test-alpha
panel: ../data/sample/returns.csv
factors: ../data/sample/factors.csv
factor: [Mkt-RF, SMB, HML]
risk_free: RF

window: 60
step: 12
min_periods: 48              # the returns that a stock needs in a window
