"""From panels to the sample that an analysis works on: factors, the risk-free rate, joins and gaps."""
