# Every pair. The results hold each asset's closest match, and the table `pairs` holds them all.
#   factorcli two-sample --config configs/two-sample-all-pairs.yaml --out results/pairs --format parquet
command: two-sample
panel: ../data/sample/returns.csv

all_pairs: true
rank: 3
adjust: bh  # over all the pairs at once
