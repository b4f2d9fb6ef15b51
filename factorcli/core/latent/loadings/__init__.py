"""Inference on loadings: breaks, equality between assets, and systematic risk."""
