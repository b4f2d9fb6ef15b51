"""Alphas against traded factors, and the tests of them. docs/methods/test-alpha.md defines the symbols."""

from factorcli.core.pricing.alphas.fit import Alphas, estimate_alphas
from factorcli.core.pricing.alphas.joint import grs_test, pesaran_yamagata_test

__all__ = ["Alphas", "estimate_alphas", "grs_test", "pesaran_yamagata_test"]
