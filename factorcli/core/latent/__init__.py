"""Latent factors by principal components: the fit, the rank, and inference on factors and loadings."""
