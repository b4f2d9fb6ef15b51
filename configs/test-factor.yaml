# Are the observed factors combinations of the latent ones?
#   factorcli test-factor --config configs/test-factor.yaml --out results/test-factor
command: test-factor
panel: ../data/sample/returns.csv
factors: ../data/sample/factors.csv
factor: [Mkt-RF, SMB, HML, LIQ, NOISE]  # the first three are spanned in the sample; the last two are not
risk_free: RF

rank: auto         # generous, since too few factors reject a true one; by_rank has the other plausible ranks
inference: robust  # published: Theorem 2 of Fan, Yan and Zheng (2024) to the letter, on the last 12 periods

# The whole sample is tested. To test one episode, with the latent factors still fitted to the whole sample:
# test_period: "2022-01:2023-12"
