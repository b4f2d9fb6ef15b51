# Tables 4, 6 and 7 of Fama and French (2015). factorcli run writes each as paper.tex in its job's folder.
out: ../../results/fama-french-2015-factors

start: 1963-07
end: 2013-12
lags: 0   # the paper's t-ratios allow for no serial correlation
format: [csv, paper]

analyses:
  # The factors' means, t-ratios and correlations.
  - name: table-4
    command: describe
    panel: french:ff5

  # Each factor on the other four.
  - &spanning
    name: market
    command: test-alpha
    panel: french:ff5
    inference: published
    asset: Mkt-RF
    factor: [SMB, HML, RMW, CMA]
  - {<<: *spanning, name: size, asset: SMB, factor: [Mkt-RF, HML, RMW, CMA]}
  - {<<: *spanning, name: value, asset: HML, factor: [Mkt-RF, SMB, RMW, CMA]}
  - {<<: *spanning, name: profitability, asset: RMW, factor: [Mkt-RF, SMB, HML, CMA]}
  - {<<: *spanning, name: investment, asset: CMA, factor: [Mkt-RF, SMB, HML, RMW]}
  - name: table-6
    command: table
    folder: [{job: market}, {job: size}, {job: value}, {job: profitability}, {job: investment}]
    row: [Alpha (%), Mkt-RF, SMB, HML, RMW, CMA, R² (%)]

  # Alphas and slopes of the 25 portfolios on size and B/M. The paper replaces HML by its part that the other four
  # factors leave, which changes their slopes, and neither the alphas nor the slope on HML.
  - name: table-7
    command: test-alpha
    panel: french:25_Portfolios_5x5
    factors: french:ff5
    risk_free: RF
    inference: published
    model:
      - FF3=Mkt-RF,SMB,HML
      - FF5=Mkt-RF,SMB,HML,RMW,CMA
