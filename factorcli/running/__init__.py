"""Running commands: one at a time, in a batch, or again from a stored report."""
