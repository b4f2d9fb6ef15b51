# Did each asset's loadings change at a known date? With counts by sector.
#   factorcli test-break --config configs/test-break.yaml --out results/test-break
command: test-break
panel: ../data/sample/returns.csv
groups: ../data/sample/sectors.csv

at: 2014-01        # the first period after the break
rank: auto         # the factors whose loadings are tested; later components are held fixed
adjust: bh         # how p_adjusted allows for testing every asset: bh, by, holm or none
inference: robust  # published: Theorem 3 of Fan, Yan and Zheng (2024) to the letter
