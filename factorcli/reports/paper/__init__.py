"""The table that a journal would print: its `model`, its `numbers`, and its way through `layout` to LaTeX."""
