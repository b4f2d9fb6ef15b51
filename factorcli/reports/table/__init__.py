"""One description of a table, which the terminal, the page, the notebook and LaTeX each draw.

A command builds the `model`, with the `formats` of its figures. `grid` turns it into text, `layout` fits that text
to a width, and `terminal`, `html` and `latex` draw it.
"""
