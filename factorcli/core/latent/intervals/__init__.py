"""Standard errors and confidence regions for factors and loadings, which are identified up to one common rotation."""
