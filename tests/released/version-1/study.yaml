schema_version: 1
panel: {path: panel.csv, units: percent}
factors: [factors.csv]
risk_free: RF
analyses:
  - {command: inspect}
  - {command: select-rank, max_rank: 4}
  - {command: estimate, rank: auto, save: [dynamics], no_demean: false}
  - {command: test-factor, rank: 2, test_period: "2004-01:2005-12"}
  - {command: test-break, rank: 2, at: 2003-01}
  - {command: two-sample, rank: 2, against: A01}
  - {command: systematic-risk, rank: 2}
  - {command: risk-premia, rank: [1, 2], select: [6, 12], draws: 1}
  - {command: sdf, rank: 2, select: 12}
  - {command: test-alpha}
  - {command: forecast, target: A01, rank: 2, select: 6}
  - {command: treatment-effect, outcome: A01, treatment: A02, rank: [0, 2]}
  - {command: panel-regress, panel: long.csv, outcome: y, regressor: x, rank: 1, method: all}
