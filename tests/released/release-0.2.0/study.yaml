schema_version: 1
panel: {path: ../version-1/panel.csv, units: percent}
factors: [../version-1/factors.csv]
risk_free: RF
analyses:
  - {command: inspect}
  - {command: select-rank}
  - {command: estimate}
  - {command: test-factor}
  - {command: test-break, at: 2003-01}
  - {command: two-sample, against: A01}
  - {command: systematic-risk}
  - {command: risk-premia, draws: 1}
  - {command: sdf, draws: 1}
  - {command: test-alpha}
  - {command: test-model, zero_beta: true}
  - {command: compare-models, model: ["one=MKT", "two=MKT,VAL"]}
  - {command: test-new-factor, factor: VAL, draws: 1}
  - {command: portfolio-risk, backtest: true, window: 36, step: 12}
  - {command: forecast, target: A01, max_rank: 3}
  - {command: treatment-effect, outcome: A01, treatment: A02}
  - {command: panel-regress, panel: ../version-1/long.csv, outcome: y, regressor: x}
  - {command: sort, panel: stocks.csv, signal: value, portfolios: 3, weight: size}
  - {command: fama-macbeth, panel: stocks.csv, signal: [value, size]}
  - {command: ipca, panel: stocks.csv, signal: [value, size], rank: 1, draws: 19, factors: [], risk_free: null}
  - {name: observed, command: estimate, panel: stocks.csv, value_column: ret, missing: observed, rank: 1}
