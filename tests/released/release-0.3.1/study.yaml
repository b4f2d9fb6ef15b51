schema_version: 1
panel: {path: ../version-1/panel.csv, units: percent}
factors: [../version-1/factors.csv]
risk_free: RF
analyses:
  - {command: compare-models, model: ["one=MKT", "two=MKT,VAL"]}
  - {command: test-model, zero_beta: true}
  - {command: two-sample, against: A01}
  - {command: test-break, panel: ../release-0.2.0/stocks.csv, value_column: ret, missing: observed, rank: 1, control_rank: 2}
  - {command: risk-premia, draws: 1}
  - {command: portfolio-risk, weights: ../release-0.3.0/holdings.csv}
  - {command: fama-macbeth, panel: ../release-0.2.0/stocks.csv, signal: [value, size], trim_stale: true}
  - {command: ipca, panel: ../release-0.2.0/stocks.csv, signal: [value, size], rank: 1, latent_only: true}
