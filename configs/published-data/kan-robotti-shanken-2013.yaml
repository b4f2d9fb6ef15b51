# Table I of Kan, Robotti and Shanken (2013), for the CAPM and three factors: cross-sectional R² by OLS and GLS, on 25
# portfolios of size and B/M and five industries. factorcli run writes it as table/paper.tex in the folder below.
out: ../../results/kan-robotti-shanken-2013

panel: french:25_Portfolios_5x5
join: french:5_Industry_Portfolios
factors: french:ff3
risk_free: RF
start: 1959-02   # the paper's dates are from memory
end: 2007-07

analyses:
  - name: models
    command: test-model
    zero_beta: true
    inference: published
    lags: 0
    grid:
      weighting: [ols, gls]
      factor: [[Mkt-RF], [Mkt-RF, SMB, HML]]

  - command: table
    format: [csv, paper]
    row: [Zero-beta rate, Mkt-RF, SMB, HML, Cross-sectional R*, Standard error*, Specification*]
    label:
      ols: OLS
      gls: GLS
      Mkt-RF,SMB,HML: FF3
      weighting-ols_factor-Mkt-RF: CAPM
      weighting-gls_factor-Mkt-RF: CAPM
