"""Latent factors of an unbalanced panel, fitted to its non-missing cells without filling the gaps.

An asset's life is the periods in which it has a value. The model and its symbols are in docs/methods/observed-cells.md.
"""
