"""Tables for people: from rows of data to a grid, and from the grid to LaTeX and Markdown."""
