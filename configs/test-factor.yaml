# Are the observed factors combinations of the latent ones?
#   factorcli test-factor --config configs/test-factor.yaml --out results/test-factor
command: test-factor
panel: ../data/sample/returns.csv
factors: ../data/sample/factors.csv
factor: [Mkt-RF, SMB, HML, LIQ, NOISE]  # the first three are spanned in the sample; the last two are not
risk_free: RF

rank: 3                         # or auto
test_period: "2022-01:2023-12"  # the latent factors are still fitted to the whole sample
inference: robust               # published: Theorem 2 of Fan, Yan and Zheng (2024) to the letter
