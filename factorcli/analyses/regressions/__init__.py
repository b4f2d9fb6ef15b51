"""Forecasts and regressions, and the inference that they share."""
