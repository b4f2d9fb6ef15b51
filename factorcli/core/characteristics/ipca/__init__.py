"""Instrumented principal components (Kelly, Pruitt and Su 2019). See docs/methods/ipca.md."""
