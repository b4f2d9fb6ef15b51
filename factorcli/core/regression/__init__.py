"""Regressions whose confounders are latent factors."""
