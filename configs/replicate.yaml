# Run one of the papers' simulations, and set our figures beside the printed ones.
command: replicate

# `factorcli replicate` lists the studies. `all` runs every one.
study: bg-table-1

# Fewer replications than the paper's, to be quick. The simulation error of each figure is shown.
draws: 20
