# Do two assets have the same loadings?
#   factorcli two-sample --config configs/two-sample.yaml --out results/two-sample
command: two-sample
panel: ../data/sample/returns.csv

pair:
  - XFYC,XOKZ      # the sample's twins
  - XFYC,XAIZ
rank: auto         # or a number; the factors are fitted to the whole panel
inference: robust  # published: Theorem 4 of Fan, Yan and Zheng (2024) to the letter
