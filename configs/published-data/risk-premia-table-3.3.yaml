# Table 3.3 of Zhang (2024), with its training period and French's factors, on other test assets: the anomaly deciles
# of Haddad, Kozak and Santosh. Put their file in data/downloads/. docs/published-findings.md compares the two.
command: risk-premia
panel: ../../data/downloads/hks_deciles_wide.csv
factors:
  - french:ff5
  - french:momentum
risk_free: RF
factor: [Mkt-RF, HML, SMB, RMW, CMA, Mom]

start: 1976-03
holdout: 1998-07   # the paper's evaluation period runs to 2020-12, and the deciles end in 2019-12
rank: 5
select: [100, 150, 200, 300, 400]
one_at_a_time: true
draws: 5   # the paper repeats its cross-validation 100 times
