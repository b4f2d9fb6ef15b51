# Are the sample's four traded factors identified and priced, and is their model rejected? Add NOISE to see a model
# that is not identified.
command: test-model
panel: ../data/sample/returns.csv
factors: ../data/sample/factors.csv
factor: [Mkt-RF, SMB, HML, OIL]
risk_free: RF

weighting: ols        # or gls, which needs many more periods than assets
zero_beta: true       # estimate the zero-beta rate, which the cross-sectional R² needs
drop_useless: false   # true first drops the factors that add nothing
