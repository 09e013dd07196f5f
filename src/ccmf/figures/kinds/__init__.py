"""One module for each kind of figure, named like the kind, with a function `draw`."""
