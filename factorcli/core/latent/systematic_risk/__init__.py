"""Systematic variance and its share of the total, with their intervals."""
