# Do the CAPM and the Fama-French models miss a factor that prices the anomaly deciles of Haddad, Kozak and Santosh?
# Figure 3.11 of Zhang (2024) asks this of other portfolios. Put the deciles in data/downloads/.
command: sdf
panel: ../../data/downloads/hks_deciles_wide.csv
factors: french:ff5
risk_free: RF
start: 1976-07   # most deciles exist by then; those with gaps in the first half are dropped

model:
  - capm=Mkt-RF
  - ff3=Mkt-RF,SMB,HML
  - ff5=Mkt-RF,SMB,HML,RMW,CMA
max_rank: 15
draws: 3
