# How many latent factors drive the sample? It was made with three strong factors and a weak one.
command: select-rank

# Paths are relative to this file.
panel: ../data/sample/returns.csv

# The criteria compare ranks from 0 to this.
max_rank: 8

# Whose choice is recommended: er, gr, ed, act, icp1, icp2, icp3, pcp1, pcp2 or pcp3.
criterion: ed
