# Three models of the sample's mean returns, side by side. Only the one with OIL leaves no alpha.
command: test-alpha
panel: ../data/sample/returns.csv
factors: ../data/sample/factors.csv
risk_free: RF

model:                       # all are tested on the periods that have every factor
  - capm=Mkt-RF
  - ff3=Mkt-RF,SMB,HML
  - ff3+oil=Mkt-RF,SMB,HML,OIL
