"""The parts of `risk-premia`, `sdf` and `test-alpha`."""
