"""Tests of loadings: for breaks over time, and for equality between assets."""
