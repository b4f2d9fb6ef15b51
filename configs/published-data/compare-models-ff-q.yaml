# The CAPM, Fama and French's three and five factors, and Hou, Xue and Zhang's q-factors: by squared Sharpe ratio, and
# by R² on the 25 size and value portfolios.
command: compare-models
panel: french:25_Portfolios_5x5
factors:
  - french:ff5
  - q:q5_factors_monthly_2025
risk_free: RF
start: 1967-01   # when the q-factors begin
end: 2024-12

model:
  - capm=Mkt-RF
  - ff3=Mkt-RF,SMB,HML
  - ff5=Mkt-RF,SMB,HML,RMW,CMA
  - q=R_MKT,R_ME,R_IA,R_ROE
