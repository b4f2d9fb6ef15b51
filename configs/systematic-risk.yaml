# The variance that is due to the factors, for a portfolio, each sector and each asset.
#   factorcli systematic-risk --config configs/systematic-risk.yaml --out results/systematic-risk
command: systematic-risk
panel: ../data/sample/returns.csv
weights: ../data/sample/weights.csv  # optional: one portfolio
groups: ../data/sample/sectors.csv   # optional: an equally weighted portfolio of each group

rank: 3            # or auto
inference: robust  # published: Theorem 5 of Fan, Yan and Zheng (2024) to the letter
