# The CAPM, Fama and French's three and five factors, and Hou, Xue and Zhang's q-factors: by squared Sharpe ratio, and
# by R² on the 25 size and value portfolios. Put the three files in data/downloads/.
command: compare-models
panel: ../../data/downloads/25_Portfolios_5x5.csv
factors:
  - ../../data/downloads/F-F_Research_Data_5_Factors_2x3.csv
  - {path: ../../data/downloads/q5_factors_monthly_2024.csv, units: percent}
risk_free: RF
start: 1967-01   # the span of the q-factors
end: 2024-12

model:
  - capm=Mkt-RF
  - ff3=Mkt-RF,SMB,HML
  - ff5=Mkt-RF,SMB,HML,RMW,CMA
  - q=R_MKT,R_ME,R_IA,R_ROE
