# The factor test in rolling windows, with R² beside each statistic. --html draws it against its critical value.
#   factorcli test-factor --config configs/test-factor-rolling.yaml --out results/rolling --html
command: test-factor
panel: ../data/sample/returns.csv
factors: ../data/sample/factors.csv
factor: [Mkt-RF, SMB, HML, LIQ]
risk_free: RF

rank: 3
window: 60        # fit and test 60 months (span: 12 would test only the last 12),
step: 6           # and move on by 6
max_missing: 0.5  # in each window, leave out assets that lack over half of it
