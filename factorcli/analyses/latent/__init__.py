"""The commands on latent factors, and the fit that they share."""
