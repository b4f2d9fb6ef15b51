schema_version: 1
panel: {path: ../version-1/panel.csv, units: percent}
factors: [../version-1/factors.csv]
risk_free: RF
analyses:
  - {command: inspect}
  - {command: describe, asset: "A0*", label: {A01: First}}
  - {command: select-rank}
  - {command: estimate}
  - {command: test-factor}
  - {command: test-break, at: 2003-01}
  - {command: two-sample, against: A01}
  - {command: systematic-risk}
  - {command: risk-premia, draws: 1}
  - {command: sdf, draws: 1}
  - {name: sdf-window, command: sdf, method: pca, rank: 2, window: 36, step: 12}
  - {command: test-alpha, model: ["one=MKT", "two=MKT,VAL"]}
  - {command: test-model, zero_beta: true}
  - {name: test-model-gaps, command: test-model, panel: ../release-0.2.0/stocks.csv, value_column: ret, missing: observed}
  - {command: compare-models, model: ["one=MKT", "two=MKT,VAL"]}
  - {command: test-new-factor, factor: VAL, draws: 1}
  - {command: portfolio-risk, weights: holdings.csv, backtest: true, step: 12, stress: "2001-01:2001-06", shock: MKT=-0.1}
  - {command: forecast, target: A01, max_rank: 3}
  - {command: treatment-effect, outcome: A01, treatment: A02}
  - {command: panel-regress, panel: ../version-1/long.csv, outcome: y, regressor: x}
  - {command: signals, signal: [momentum, reversal]}
  - command: sort
    panel: ../release-0.2.0/stocks.csv
    signal: growth
    define: growth = -value
    where: size > 0
    portfolios: 3
    weight: size
    hold: 3
    cost: 0.002
    robustness: true
  - {command: fama-macbeth, panel: ../release-0.2.0/stocks.csv, signal: [value, size]}
  - {command: ipca, panel: ../release-0.2.0/stocks.csv, signal: [value, size], rank: 1, draws: 19, factors: [], risk_free: null}
