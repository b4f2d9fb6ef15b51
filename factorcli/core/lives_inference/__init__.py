"""Intervals and tests for a fit on observed cells. They are derived in docs/methods/observed-cells.md."""
