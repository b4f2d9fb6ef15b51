"""Stochastic discount factors built from the test assets alone."""
