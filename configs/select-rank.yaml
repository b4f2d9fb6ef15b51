# How many latent factors drive the sample? It was made with three strong factors and a weak one.
command: select-rank

# Paths are relative to this file.
panel: ../data/sample/returns.csv

# The criteria compare ranks from 0 to this.
max_rank: 8

# auto recommends the plausible rank that best predicts held-out cells. Or name a criterion, such as ed, icp2 or cv.
criterion: auto
