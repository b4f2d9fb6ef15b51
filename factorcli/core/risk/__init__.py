"""Covariance forecasts, and the risk of portfolios. See docs/methods/portfolio-risk.md for the symbols."""
