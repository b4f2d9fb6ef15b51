"""Simulated designs, and the tables that the papers print for them."""
