"""Latent factors of a panel whose assets have short lives, from its observed cells alone.

The model and its symbols are in docs/methods/observed-cells.md.
"""
