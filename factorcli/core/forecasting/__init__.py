"""Forecasts from many predictors, their intervals, and how to judge them (Zhang 2024, chapter 1 and section 3.2)."""
