"""Each kind of figure has a module of its name here, with a function `draw`."""
