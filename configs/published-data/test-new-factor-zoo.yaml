# Feng, Giglio and Xiu (2020): do the 15 factors of 2012 to 2016 add to the 135 earlier ones, on their 202 portfolios?
# docs/methods/test-new-factor.md says why the paper's figures differ. Put both files in data/downloads/.
command: test-new-factor
panel: {path: ../../data/downloads/fgx_port202.csv, units: percent}
factors: ../../data/downloads/fgx_factors.csv
risk_free: RF

factor: [cash, HML_Devil, gma, orgcap, BAB, QMJ, hire, gad, ala, RMW, CMA, HXZ_IA, HXZ_ROE, Intermediary, convind]
