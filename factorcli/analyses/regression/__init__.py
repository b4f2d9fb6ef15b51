"""The parts of panel-regress and treatment-effect."""
