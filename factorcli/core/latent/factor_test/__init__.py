"""Whether an observed factor is a combination of the latent ones over some periods."""
